// Dash says nothing when a callback is refused or goes unanswered, and knows nothing of signing out.
(() => {
  const send = window.fetch;
  const UNANSWERED = "The server did not answer, so your last step may be missing. Try it again.";
  const NO_ROOM =
    "The browser has no room to store this tab's work, so a reload would lose it. " +
    "Save or download the study.";
  let told = null;
  // The callback for links empties the same place whenever a page opens.
  const keeper = new MutationObserver(([{ target }]) => told && !target.firstChild && tell(told));

  function tell(children) {
    const props = { children, className: "notice error", role: "alert" };
    const notice = { namespace: "dash_html_components", type: "Div", props };
    window.dash_clientside.set_props("link-notice", { children: notice });
    told = children;
    keeper.observe(document.getElementById("link-notice"), { childList: true });
  }

  // The notice stays until the user's next step.
  function withdraw({ target }) {
    if (!told || target.closest?.("#link-notice")) return;
    told = null;
    window.dash_clientside.set_props("link-notice", { children: null });
  }
  addEventListener("click", withdraw, true);
  addEventListener("input", withdraw, true);

  // Dash stops in silence when a store cannot be written. What does not fit is held here instead.
  const overflow = new Map();
  const { getItem, setItem, removeItem } = Storage.prototype;
  Object.assign(Storage.prototype, {
    getItem(key) {
      return (this === sessionStorage && overflow.get(key)) || getItem.call(this, key);
    },
    setItem(key, value) {
      if (this !== sessionStorage) return setItem.call(this, key, value);
      try {
        this.removeItem(key);
        setItem.call(this, key, value);
      } catch {
        overflow.set(key, String(value));
        tellOnceDrawn(NO_ROOM);
      }
    },
    removeItem(key) {
      if (this === sessionStorage) overflow.delete(key);
      removeItem.call(this, key);
    },
  });

  function tellOnceDrawn(text) {
    setTimeout(() => (document.getElementById("link-notice") ? tell : tellOnceDrawn)(text), 100);
  }

  // Start again without a study that the server has lost, or no page could be drawn.
  function forget(reference, why) {
    const holders = () =>
      Object.keys(sessionStorage).filter((key) => sessionStorage[key].includes(reference));
    if (!holders().length) return;
    addEventListener("pagehide", () => {
      holders().forEach((key) => sessionStorage.removeItem(key));
      sessionStorage.setItem("lost-study", why);
    });
    location.reload();
  }
  const lost = sessionStorage.getItem("lost-study");
  sessionStorage.removeItem("lost-study");
  if (lost) tellOnceDrawn(lost);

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
      if (body.lost) forget(body.lost, body.refusal);
      if (body.refusal) tell(body.refusal);
      else if (response.status === 413) tell("That is too large to send. Use a smaller file.");
      else tell(UNANSWERED);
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
