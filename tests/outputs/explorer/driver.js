// Added to a copy of the page. It works the controls as `ACTIONS` say, and then puts what it saw in their place.

/* biome-ignore-all lint/correctness/noUndeclaredVariables: the test declares ACTIONS before this. */

function pause() {
  return new Promise((resume) => setTimeout(resume, 500));
}

function act([selector, value]) {
  const control = document.querySelector(selector);
  control.focus();
  if (value === undefined) {
    control.click();
    return;
  }
  const isChoice = control.tagName === "SELECT";
  control.value = isChoice ? [...control.options].find(({ text }) => text === value).value : value;
  control.dispatchEvent(new Event(isChoice ? "change" : "input", { bubbles: true }));
  control.blur();
}

function seen() {
  const all = (selector) => [...document.querySelectorAll(selector)];
  return {
    figures: Object.fromEntries(all("data").map((each) => [each.dataset.figure, Number(each.value)])),
    lines: document.getElementById("lines").value,
    alerts: all(".alert:not([hidden])").map((each) => each.textContent),
    pins: all("#pins:not([hidden]) tbody tr:first-child td").map((each) => each.textContent),
    address: window.location.hash,
    text: document.querySelector("header").textContent + document.querySelector("main").textContent,
    intruders: all("img, #own").length + (window.ran ?? 0),
    fetched: performance.getEntriesByType("resource").length,
  };
}

async function drive() {
  const views = [];
  try {
    for (const actions of ACTIONS) {
      actions.forEach(act);
      await pause();
      views.push(seen());
    }
  } catch (error) {
    views.push({ error: String(error.stack) });
  }
  document.body.textContent = `<<${JSON.stringify(views)}>>`;
}

drive();
