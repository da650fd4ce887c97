"""Files open whatever saved them."""

import pytest

from optfish.errors import InputError
from optfish.inputs.decoding import read_text

TURKISH = "Yıl;Hamsi;İstavrit;Lüfer;Çaça;Kılıç balığı\n2001;1;2;3;4;5\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254", "cp857"]
)
def test_turkish_survives_every_encoding(save, encoding):
    path = save(TURKISH.replace("\n", "\r\n").encode(encoding))
    assert read_text(path, what="data file") == TURKISH


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("année;églefin – 7.e\n", "cp1252"),
        ("Ár;Þorskur;Ýsa;Loðna\n", "cp1252"),
        ("rok;śledź;łosoś\n", "cp1250"),
        ("Год;Хамса;Пеламида;Ставрида;Вылов в тоннах\n", "cp1251"),
    ],
)
def test_other_windows_code_pages_are_recognised(save, text, encoding):
    assert read_text(save(text.encode(encoding)), what="data file") == text


def test_a_wrong_encoding_setting_names_the_line(save):
    with pytest.raises(InputError, match=r"line 1: .* not valid utf-8"):
        read_text(save(TURKISH.encode("cp1254")), what="data file", encoding="utf-8")


def test_an_absent_file_gets_a_suggestion(save):
    with pytest.raises(InputError, match=r'no such scenario\. Did you mean "cod.toml"'):
        read_text(save("", "cod.toml").with_name("cdo.toml"), what="scenario")


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="this is a folder"):
        read_text(tmp_path, what="scenario")


@pytest.mark.parametrize("content", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", bytes(range(256)), b"%PDF-1.7\n"])
def test_a_binary_file_is_refused(save, content):
    with pytest.raises(InputError, match="not text"):
        read_text(save(content), what="data file")
