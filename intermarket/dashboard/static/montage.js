// The NBBO, and a card for each node: its quote, its health and its controls.
import { byId, count, element, price, write } from "/dom.js";

const STATES = { crash: "crashed", freeze: "frozen", halt: "halted", partition: "cut off", disconnect: "disconnected" };
const SIDES = { ask: ".offer", bid: ".bidding" };
// Under these, what OPRA last sent may no longer be true.
const SILENCING = ["crash", "freeze", "partition", "disconnect", "stale-feed"];
const silent = (node) => node.faults.some((kind) => SILENCING.includes(kind));

export function buildMontage(layout, ask) {
  const duties = { router: `${layout.strategy} strategy`, opra: "consolidated feed", hub: "Linkage hub" };
  const cards = layout.nodes.map(({ name, role }) => {
    const card = byId(role === "exchange" ? "exchange" : "service").content.firstElementChild.cloneNode(true);
    card.dataset.node = card.querySelector("h2").textContent = card.querySelector("h2").title = name;
    for (const button of card.querySelectorAll("button")) {
      button.ariaLabel = `${button.textContent} ${name}`;
      button.onclick = () => ask("fault", { kind: button.value, target: name });
    }
    if (role === "router") byId("services").prepend(card);
    else byId(role === "exchange" ? "montage" : "services").append(card);
    return card;
  });

  return (state, controls) => {
    const nodes = state.nodes.map((node, i) => ({ ...layout.nodes[i], ...node, card: cards[i] }));
    const exchanges = nodes.filter((node) => node.role === "exchange");
    const stale = silent(nodes.find((node) => node.role === "opra"));
    const avoided = exchanges.filter((node) => node.self_help.includes("ROUTER"));
    const peak = Math.max(1, ...exchanges.flatMap((node) => node.volume));
    for (const node of nodes) showHealth(node, duties[node.role], controls);
    for (const node of exchanges) showQuote(node, state.nbbo, stale), showVolume(node, peak);
    showNbbo(state.nbbo, exchanges, avoided, stale);
  };
}

function showHealth({ card, pid, faults, self_help }, duty, controls) {
  const states = faults.map((kind) => STATES[kind] ?? kind);
  const tone = faults.length ? "bad" : self_help.length ? "warn" : "good";
  write(card.querySelector(".status"), states[0] ?? (self_help.length ? "suspect" : "up"), `tag status ${tone}`);
  const process = [duty, pid ? `process ${pid}` : "no process", ...states.slice(1)].filter(Boolean).join(" · ");
  const declarers = [...self_help].sort((a, b) => (b === "ROUTER") - (a === "ROUTER")).join(", ");
  const health = card.querySelector(".health");
  write(health, declarers ? `Self-help by ${declarers}` : process, `note health ${declarers ? "warn" : ""}`);
  health.title = declarers ? `Self-help by ${declarers} · ${process}` : "";
  card.classList.toggle("failing", faults.length > 0);
  for (const button of card.querySelectorAll("button")) {
    const pointless = button.value === "restore" ? !faults.length : faults.includes(button.value) || !pid;
    button.disabled = !controls || pointless;
  }
}

function showSide(card, side, quote, note, best) {
  const row = card.querySelector(SIDES[side]);
  write(row.querySelector("b"), price(quote?.[side]));
  write(row.querySelector(".size"), quote?.[side] ? `× ${count(quote[`${side}_size`])}` : "");
  write(row.querySelector(".note"), [side === "bid" ? "Bid" : "Offer", note].filter(Boolean).join(" · "));
  row.classList.toggle("best", best);
}

function showQuote(node, nbbo, stale) {
  const { card, quote } = node;
  const firm = quote?.condition === "firm";
  for (const side in SIDES) {
    const best = Boolean(firm && quote[side] && quote[side] === nbbo?.[side]);
    showSide(card, side, quote, firm ? quote[`${side}_firm`] : quote?.condition, best);
  }
  card.classList.toggle("stale", stale || silent(node) || Boolean(quote && !firm));
}

function showVolume({ card, volume }, peak) {
  const bars = card.querySelector(".volume");
  while (bars.children.length < volume.length) bars.append(element("i", ""));
  volume.forEach((contracts, i) => (bars.children[i].style.height = `${100 * Math.sqrt(contracts / peak)}%`));
  write(card.querySelector(".traded"), `${count(volume.reduce((a, b) => a + b))} traded in ${volume.length} s`);
}

function showNbbo(nbbo, exchanges, avoided, stale) {
  const card = byId("nbbo"), tag = card.querySelector(".tag");
  for (const side in SIDES) showSide(card, side, nbbo, nbbo?.[`${side}_exchange`], Boolean(nbbo?.[side]));
  const width = nbbo?.bid && nbbo?.ask ? nbbo.ask - nbbo.bid : null;
  const shape = stale ? "stale" : width === null ? "" : width < 0 ? "crossed" : width ? `${price(width)} wide` : "locked";
  write(tag, shape, `tag ${stale || width <= 0 ? "warn" : "quiet"}`);
  tag.hidden = !shape;
  card.classList.toggle("stale", stale);
  const remark = stale ? "OPRA is not being heard, so these are its last quotes."
    : avoided.length ? detour(exchanges, avoided)
    : "The best firm bid and offer of all the exchanges, as OPRA publishes them.";
  write(card.querySelector(".remark"), remark, `remark ${stale || avoided.length ? "warn" : "quiet"}`);
}

function detour(exchanges, avoided) {
  const quotes = exchanges.filter((node) => !avoided.includes(node) && node.quote?.condition === "firm").map((node) => node.quote);
  const bid = Math.max(0, ...quotes.map((quote) => quote.bid));
  const ask = quotes.map((quote) => quote.ask).filter(Boolean).sort((a, b) => a - b)[0];
  const rest = [bid && `${price(bid)} bid`, ask && `${price(ask)} offered`].filter(Boolean).join(", ");
  return `The router is going around ${avoided.map((node) => node.name).join(", ")}. Elsewhere the market is ${rest || "empty"}.`;
}
