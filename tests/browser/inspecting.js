// What a reader would find wrong with the page as it stands, a sentence each.
() => {
  const found = [];
  const seen = (element) => element.checkVisibility({ visibilityProperty: true });
  const all = (selector, root = document) => [...root.querySelectorAll(selector)].filter(seen);
  const box = (element) => element.getBoundingClientRect();
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;

  if (document.documentElement.scrollWidth > innerWidth) found.push("The page scrolls sideways");
  // A proxy that is fitted on few paths may fairly fail its validation.
  const errors = all(":not(.verdicts) > .notice.error, .job.failed");
  for (const error of errors) found.push(`Error: ${error.innerText}`);
  const tips = all("[data-tip]").map((element) => element.dataset.tip);
  const words = [document.body.innerText, ...tips].join(" ");
  for (const name of new Set(words.match(/\b[a-z][a-z\d]*_\w+|\b(NaN|nan|undefined|null)\b/g))) {
    found.push(`Raw name: ${name}`);
  }
  for (const element of all(".dash-dropdown-value, .dash-dropdown-value *, button, .card")) {
    if (element.clientWidth && element.scrollWidth > element.clientWidth + 1) {
      found.push(`Cut off: ${element.textContent}`);
    }
  }
  for (const input of all("input[type=text]")) {
    const isFigure = /^[-−\d.,]+$/.test(input.value);
    if (isFigure && input.scrollWidth > input.clientWidth + 1) found.push(`Cut off: ${input.value}`);
  }
  for (const chart of all(".chart")) {
    const title = chart.parentElement.querySelector("h2, h3")?.textContent;
    const marks = ".trace .point, .trace .js-line, .trace .js-fill, .hm image";
    if (!chart.querySelector(marks)) found.push(`Empty chart: ${title}`);
    const frame = box(chart);
    const labels = all("svg text", chart).filter((element) => element.textContent.trim());
    const places = labels.map(box);
    labels.forEach((label, place) => {
      const { left, right, top, bottom } = places[place];
      const past = [frame.left - left, right - frame.right, frame.top - top, bottom - frame.bottom];
      if (Math.max(...past) > 3) found.push(`Cut off in ${title}: ${label.textContent}`);
      const other = places.findIndex((each, at) => at > place && overlap(each, places[place]));
      if (other > 0) {
        found.push(`Overlap in ${title}: ${label.textContent} and ${labels[other].textContent}`);
      }
    });
  }
  return found;
}
