// Notices and results arrive at any moment, and move what is below them.
(() => {
  const STEADY = 8; // pixels that a hand may slip during a click

  // An open menu would be pushed off the screen.
  new ResizeObserver(() => {
    const menu = document.querySelector('.dash-dropdown[aria-expanded="true"]');
    menu?.scrollIntoView({ block: "nearest" });
  }).observe(document.body);

  // A click would be lost if its button moved between press and release. Moving away still cancels.
  function hold({ target, pointerId, pointerType, button, clientX, clientY }) {
    const control = target.closest("button, a, summary");
    if (!control || button !== 0 || pointerType !== "mouse") return;
    control.setPointerCapture(pointerId);
    control.onpointermove = (move) => {
      const slip = Math.hypot(move.clientX - clientX, move.clientY - clientY);
      if (slip > STEADY) control.releasePointerCapture(move.pointerId);
    };
  }
  addEventListener("pointerdown", hold, true);
})();
