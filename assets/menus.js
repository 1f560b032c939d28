// Results that arrive above an open menu would push it off the screen.
new ResizeObserver(() => {
  document.querySelector('.dash-dropdown[aria-expanded="true"]')?.scrollIntoView({ block: "nearest" });
}).observe(document.body);
