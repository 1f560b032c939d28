// The sliders: a fund's weights always sum to 100%, and at most one request is on its way to the server.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const LOST_AFTER_MS = 5000;
  const REST_MS = 120;
  const SAVE_MS = 250;
  let turn = 0;
  let waitingSince = 0;
  let timer = 0;
  let shown = null; // the fund on the sliders, and what the proposal holds for the `others`
  let written = []; // the texts that were last put in the boxes
  let said = "";
  let unsaved = 0;
  let save = null;
  let latest = null; // the proposal that was last asked for, or is about to be
  let next = null; // the store to write it to: "asked" for the cards, then "rested" for the rest

  function send() {
    clearTimeout(timer);
    if (!next || !document.getElementById("sliders")) return;
    if (Date.now() - waitingSince < LOST_AFTER_MS) {
      timer = setTimeout(send, LOST_AFTER_MS);
      return;
    }
    waitingSince = Date.now();
    working(true);
    dash.set_props(next, { data: { proposal: latest, turn: ++turn } });
    next = next === "asked" ? "rested" : null;
  }

  const working = (isOn) => document.querySelector(".explore")?.classList.toggle("working", isOn);

  const isLatest = (proposal) => JSON.stringify(proposal) === JSON.stringify(latest);

  function ask(proposal) {
    [latest, next] = [proposal, "asked"];
    send();
  }

  const sum = (values) => values.reduce((total, value) => total + value, 0);

  // Round to tenths of a percent, giving what is left to the largest remainders.
  function tenths(weights, total) {
    const whole = weights.map((weight) => Math.floor(weight * 1000 + 1e-6));
    const order = weights.map((_, place) => place);
    order.sort((a, b) => weights[b] * 1000 - whole[b] - (weights[a] * 1000 - whole[a]));
    order.slice(0, Math.max(total - sum(whole), 0)).forEach((place) => (whole[place] += 1));
    return whole;
  }

  // Give one class a weight, and share the difference among the unlocked others in proportion.
  function moved(weights, place, wanted, locked) {
    const free = weights.map((_, other) => other !== place && !locked[other]);
    if (locked[place]) return { message: "This class is locked. Unlock it to move it." };
    if (!free.includes(true)) return { message: "Unlock another class to trade against." };
    const shared = sum(weights.filter((_, other) => free[other]));
    const room = shared + weights[place];
    const granted = Math.min(wanted, room);
    const count = free.filter(Boolean).length;
    const share = (weight) => (shared > 1e-9 ? weight / shared : 1 / count);
    return {
      weights: weights.map((weight, other) => {
        if (other === place) return granted;
        return free[other] ? (room - granted) * share(weight) : weight;
      }),
      message: wanted > room + 1e-9 ? `Locked classes leave ${(room * 100).toFixed(1)}%.` : "",
    };
  }

  // Move a share from one class to one other, or as much of it as the first holds.
  function transferred({ names, weights }, share, from, to, locked) {
    const [source, target] = [from, to].map((name) => names.indexOf(name));
    const held = [source, target].find((place) => locked[place]);
    if (Number.isNaN(share)) return { message: "Points: type a number from 0 to 100." };
    if (source === target || Math.min(source, target) < 0) {
      return { message: "Choose two different classes." };
    }
    if (held !== undefined) return { message: `${names[held]} is locked. Unlock it to move it.` };
    const amount = Math.min(share, weights[source]);
    const change = (place) => amount * ((place === target) - (place === source));
    return {
      weights: weights.map((weight, place) => Math.min(weight + change(place), 1)),
      message: share > amount + 1e-9 ? `${from} had only ${(amount * 100).toFixed(1)}%.` : "",
    };
  }

  function typedShare(text) {
    const bare = String(text).replace(/[\s%]/g, "").replace(",", ".");
    const percent = /^(\d+\.?\d*|\.\d+)$/.test(bare) ? Number(bare) : NaN;
    return percent <= 100 ? percent / 100 : NaN;
  }

  function named(names, weights) {
    return Object.fromEntries(names.map((name, place) => [name, weights[place]]));
  }

  // A fund under a proposal, by the rules of `proposed_weights` in dashboard/state.py.
  function proposed({ names, weights, entries, every, fixed }, proposal) {
    const given = Object.entries(proposal ?? {});
    const kept = given.every(([entry]) => every.includes(entry)) ? given : [];
    const others = kept.filter(([entry]) => !entries.includes(entry));
    const isMoved = !fixed && kept.length - others.length === entries.length;
    return {
      names,
      entries,
      weights: isMoved ? entries.map((entry) => proposal[entry]) : weights,
      others: Object.fromEntries(others),
    };
  }

  const inputs = (selector) => [...document.querySelectorAll(`#sliders ${selector}`)];
  const percents = (weights) => tenths(weights, 1000).map((value) => value / 10);

  const locks = () => inputs("input[type=checkbox]").map((lock) => lock.checked);
  const move = (place, wanted) => take(moved(shown.weights, place, wanted, locks()));

  // Show the outcome of a move. The tab's proposal follows once the slider rests.
  function take({ weights, message }) {
    if (weights) {
      shown.weights = weights;
      const data = { ...shown.others, ...named(shown.entries, weights) };
      ask(data);
      clearTimeout(unsaved);
      save = () => {
        [unsaved, save] = [0, null];
        dash.set_props("proposal", { data });
      };
      unsaved = setTimeout(save, SAVE_MS);
    }
    return message;
  }

  // Drags bypass Dash, which would take longer over redrawing the sliders than the server takes
  // over the valuation.
  function dragged(event) {
    const ranges = inputs("input[type=range]");
    const place = ranges.indexOf(event.target);
    if (!shown || place < 0 || ranges.length !== shown.names.length) return;
    event.stopPropagation();
    if (event.type !== "input") return;
    const message = move(place, event.target.value / 100);
    const boxes = inputs(".typed input");
    percents(shown.weights).forEach((percent, row) => {
      ranges[row].value = percent;
      boxes[row].value = percent.toFixed(1);
    });
    say(message);
  }

  // Dash redraws a saved move a moment later, perhaps after further keys. A key must not start
  // from that older position.
  function beforeKey(event) {
    const ranges = inputs("input[type=range]");
    const place = ranges.indexOf(event.target);
    if (place >= 0 && ranges.length === shown?.names.length) {
      event.target.value = percents(shown.weights)[place];
    }
  }

  function say(message) {
    if (message !== said) dash.set_props("slider-message", { children: (said = message) });
  }

  function saveNow() {
    clearTimeout(unsaved);
    save?.();
  }

  addEventListener("input", dragged, true);
  addEventListener("change", dragged, true);
  addEventListener("keydown", beforeKey, true);
  addEventListener("click", (event) => event.target.closest("a, button") && saveNow(), true);

  // Typed percentages, the Move and reset buttons, and a proposal that was made elsewhere.
  function rebalance(typed, _resets, proposal, classes, _moves, _enters, points, from, to) {
    if (!classes || typed.length !== classes.names.length) throw dash.PreventUpdate;
    const { names } = classes;
    const { triggered, triggered_id: source } = dash.callback_context;
    const only = triggered.length === 1 ? source : undefined;
    // Quick typing sets it off once for several boxes, or together with an earlier move's echo.
    const places = triggered
      .map(({ prop_id }) => Number(prop_id.match(/^\{"typed":(\d+)/)?.[1]))
      .filter((place) => place >= 0 && (only || (typed[place] && typed[place] !== written[place])));
    const isRedrawn = triggered.some(({ prop_id }) => /^(classes|reset-proposal)\./.test(prop_id));
    if (shown && places.length && !isRedrawn) {
      for (const place of places) {
        const wanted = typedShare(typed[place]);
        const problem = `${names[place]}: type a percentage from 0 to 100.`;
        say(Number.isNaN(wanted) ? problem : move(place, wanted));
      }
      setTimeout(saveNow);
    } else if (shown && triggered.some((hit) => hit.prop_id.startsWith("move") && hit.value)) {
      say(take(transferred(shown, typedShare(points), from, to, locks())));
      setTimeout(saveNow);
    } else if (only === "proposal" && unsaved) {
      throw dash.PreventUpdate; // the echo of an earlier move
    } else if (only === "reset-proposal") {
      shown = proposed(classes, null);
      ask(null);
      say("");
      dash.set_props("proposal", { data: null });
    } else {
      const held = unsaved ? latest : proposal; // another fund may be chosen before a move is saved
      shown = proposed(classes, held);
      if (only !== "proposal") [waitingSince, said] = [0, null];
      if (isRedrawn) say("");
      if (only !== "proposal" || !isLatest(held)) setTimeout(() => ask(held));
    }
    const values = percents(shown.weights);
    written = values.map((value) => value.toFixed(1));
    return [values, written];
  }

  function answered(answeredTurn) {
    if (answeredTurn === turn) waitingSince = 0;
    working(waitingSince > 0);
    clearTimeout(timer);
    timer = setTimeout(send, next === "asked" ? 0 : REST_MS);
  }

  dash.allocation = { rebalance, answered };
})();
