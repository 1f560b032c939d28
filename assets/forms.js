// Passes a form's checked edit on to the tab's draft. The server does not write the draft itself,
// because Dash applies such writes even from an answer that a later edit has overtaken.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});

  function commit(forms, draft) {
    const source = forms.find((own) => own?.edited && own.draft === draft);
    if (!source) return dash.no_update;
    const { edited, ...rest } = source;
    // Not as outputs: Dash would take the forms' response to them for a loop, and skip it.
    for (const { id, value } of dash.callback_context.inputs_list[0]) {
      const data = value?.edited === edited ? { ...rest, draft: edited } : { ...value, joins: edited };
      if (value) dash.set_props(id, { data });
    }
    dash.set_props("draft", { data: edited });
    return dash.no_update;
  }

  dash.forms = { commit };
})();
