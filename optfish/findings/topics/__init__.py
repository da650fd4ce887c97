"""The sentences and tables of a study, a file to a topic. `findings.study` lists them."""
