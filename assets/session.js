// Dash says nothing when a callback is refused or goes unanswered, and knows nothing of signing out.
(() => {
  const send = window.fetch;
  const UNANSWERED = "The server did not answer, so your last step may be missing. Try it again.";
  let told = false;

  function tell(children) {
    const props = { children, className: "notice error", role: "alert" };
    const notice = { namespace: "dash_html_components", type: "Div", props };
    window.dash_clientside.set_props("link-notice", { children: notice });
    told = true;
  }

  // The notice stays until the user's next step.
  function withdraw({ target }) {
    if (!told || target.closest?.("#link-notice")) return;
    told = false;
    window.dash_clientside.set_props("link-notice", { children: null });
  }
  addEventListener("click", withdraw, true);
  addEventListener("input", withdraw, true);

  window.fetch = async (...request) => {
    const response = await send(...request).catch((error) => {
      if (document.getElementById("link-notice")) tell(UNANSWERED);
      throw error;
    });
    if (response.status === 401) {
      location.reload(); // to the sign-in page and back; the tab keeps its study
      return new Promise(() => {}); // Dash would only throw on the answer
    }
    if (response.status >= 400) {
      const body = await response.clone().json().catch(() => ({}));
      if (body.refusal) tell(body.refusal);
      else if (response.status === 413) tell("That is too large to send. Use a smaller file.");
      else if (response.status >= 500) tell(UNANSWERED);
    }
    return response;
  };

  // The token comes from the cookie, as another tab may have signed in since this one loaded.
  addEventListener("submit", ({ target: form }) => {
    if (form.id !== "sign-out") return;
    const value = document.cookie.match(/(?:^|; )ballast_csrf=([^;]*)/)?.[1] ?? "";
    const token = { type: "hidden", name: "csrf_token", value };
    form.append(Object.assign(document.createElement("input"), token));
    // The tab's study is confidential too. It goes last, as a late callback could write it.
    addEventListener("pagehide", () => sessionStorage.clear());
  });
})();
