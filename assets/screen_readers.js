// Mends what Dash's own controls tell a screen reader, as they appear.
(() => {
  // Dash reaches a menu through an input that is hidden from readers. Tab goes to the menu instead.
  function mendMenu(standIn) {
    const [menu, label] = [standIn.nextElementSibling, standIn.closest("label")];
    if (standIn.hidden && menu.tabIndex === 0) return; // this runs on every move of a slider
    standIn.hidden = true;
    menu.tabIndex = 0;
    if (label) menu.setAttribute("aria-description", label.firstElementChild.textContent);
  }

  // A lone tick box is announced as a list with a box inside each option.
  function mendSwitch(list) {
    for (const element of [list, ...list.querySelectorAll("[role]")]) {
      element.removeAttribute("role");
      element.removeAttribute("aria-selected");
    }
  }

  // The upload's button is the control; its file input would be a second, nameless one.
  function mendUpload(upload) {
    for (const input of upload.querySelectorAll("input")) input.hidden = true;
  }

  const menders = Object.entries({
    "dash-dropdown-focus-target": mendMenu,
    switch: mendSwitch,
    upload: mendUpload,
  }).map(([name, mend]) => [document.getElementsByClassName(name), mend]);

  new MutationObserver((changes) => {
    if (changes.every(({ target }) => target.closest(".js-plotly-plot"))) return;
    for (const [found, mend] of menders) [...found].forEach(mend);
  }).observe(document.body, { childList: true, subtree: true });
})();
