// Puts the server's answer to an edit on the page, and the edited study in the tab's draft.
// Dash would apply an answer that a later edit has overtaken, or redraw a box that is being typed in.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const waiting = new Map(); // by form: an answer that would redraw the box in use
  let typing = null; // the box whose text Dash has not been given yet

  const live = (id, property) => dash_component_api.getLayout(id)?.props[property] ?? null;
  const held = (name) => live({ "form-held": name }, "data");
  const hold = (name, data) => dash.set_props({ "form-held": name }, { data });
  const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

  // Whatever makes an answer out of date also makes a new request, which has every edit.
  function isCurrent(name, answer) {
    return (
      document.getElementById(`${name}-form`) &&
      answer.held.draft === live("draft", "data") &&
      answer.held.turn === (held(name)?.turn ?? 0) + 1 &&
      answer.seen.every(([id, property, value]) => same(live(id, property), value))
    );
  }

  function apply(name, answer) {
    waiting.delete(name);
    if (!isCurrent(name, answer)) return;
    const form = document.getElementById(`${name}-form`);
    if (answer.form && form.contains(typing)) return void waiting.set(name, answer);
    const { edited } = answer;
    hold(name, edited ? { ...answer.held, draft: edited } : answer.held);
    dash.set_props(`${name}-message`, { children: answer.message });
    if (answer.form) {
      keepUnfolded(form);
      keepFocus(form);
      dash.set_props(`${name}-form`, { children: answer.form });
    }
    for (const [id, props] of Object.entries(answer.readouts)) dash.set_props(id, props);
    if (!edited) return;
    for (const { id } of document.querySelectorAll(".form[id$='-form']")) {
      const other = id.slice(0, -"-form".length);
      if (other !== name && held(other)) hold(other, { ...held(other), joins: edited });
    }
    dash.set_props("draft", { data: edited });
  }

  // A redrawn fold is a new element, which would start closed.
  function keepUnfolded(form) {
    const unfolded = new Set(form.querySelectorAll("details[open][id]"));
    const observer = new MutationObserver(() => {
      for (const fold of unfolded) {
        const redrawn = document.getElementById(fold.id);
        if (fold.isConnected || !redrawn) continue;
        redrawn.open = fold.open;
        unfolded.delete(fold);
      }
    });
    observer.observe(form, { childList: true, subtree: true });
    setTimeout(() => observer.disconnect(), 5000);
  }

  // A redrawn box is a new element, and the next keys belong in it.
  function keepFocus(form) {
    const box = document.activeElement;
    if (!box?.id || !form.contains(box) || !box.matches("input, textarea")) return;
    const { id, selectionStart, selectionEnd } = box;
    const observer = new MutationObserver(() => {
      const redrawn = document.getElementById(id);
      if (box.isConnected || !redrawn) return;
      observer.disconnect();
      if (document.activeElement !== document.body) return;
      redrawn.focus({ preventScroll: true });
      redrawn.setSelectionRange(selectionStart, selectionEnd);
    });
    observer.observe(form, { childList: true, subtree: true });
    setTimeout(() => observer.disconnect(), 5000);
  }

  // These run after the box's own handlers, so that Dash has its text by then.
  function left({ target, key }) {
    if (target !== typing || (key && (key !== "Enter" || target.matches("textarea")))) return;
    typing = null;
    setTimeout(() => [...waiting].forEach(([name, answer]) => apply(name, answer)));
  }
  addEventListener("input", ({ target }) => target.id.includes('"form"') && (typing = target));
  addEventListener("focusout", left);
  addEventListener("keydown", left);

  // Not as outputs: Dash would take the forms' response to them for a loop, and skip it.
  function commit() {
    for (const { id, value } of dash.callback_context.inputs_list[0]) {
      if (value) apply(id["form-tables"], value);
    }
    return dash.no_update;
  }

  dash.forms = { commit };
})();
