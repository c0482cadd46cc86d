// What ipywidgets leaves out: names and real values for a screen reader, and the keys for undo and redo.
function set(element, name, value) {
  if (value && element.getAttribute(name) !== value) element.setAttribute(name, value);
}

// A parameter's slider counts notches. Its real value is in the box beside it, and its range on its unit.
function describeParameter(row) {
  const [about, box, handle] = ["[data-name]", "input", ".noUi-handle"].map((part) => row.querySelector(part));
  if (!about || !box || !handle) return;
  const { name, min, max } = about.dataset;
  const unit = about.textContent;
  set(box, "aria-label", unit ? `${name}, in ${unit}` : name);
  const values = { label: name, valuemin: min, valuemax: max, valuenow: box.value, valuetext: `${box.value} ${unit}`.trim() };
  for (const [key, value] of Object.entries(values)) set(handle, `aria-${key}`, value);
  set(row.querySelector(".widget-toggle-button"), "aria-label", `lock ${name}`);
}

function describe() {
  for (const row of document.querySelectorAll(".bw .bw-param")) describeParameter(row);
  for (const slider of document.querySelectorAll(".bw :not(.bw-param) > .widget-slider")) {
    const [label, readout, handle] = [".widget-label", ".widget-readout", ".noUi-handle"].map((part) => slider.querySelector(part));
    if (!handle) continue;
    set(handle, "aria-label", label.textContent);
    const text = readout.textContent.replace("−", "-");
    set(handle, "aria-valuetext", text);
    if (!Number.isNaN(Number(text))) set(handle, "aria-valuenow", text);
  }
  for (const box of document.querySelectorAll(".bw :is(input:not([hidden]), select, textarea):not([aria-label])")) {
    if (![...box.labels].some((label) => label.textContent.trim())) set(box, "aria-label", box.title || box.closest("[title]")?.title);
  }
  for (const button of document.querySelectorAll(".bw .bw-icon")) set(button, "aria-label", button.title);
}

function onKey(event) {
  const key = event.key.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
  if (event.target.matches("textarea, [contenteditable=true]") || event.target.dataset.typing) return; // its own undo
  // In a notebook the keys belong to the Fitter only while the focus is inside it.
  const fitter = event.target.closest(".bw-fitter") ?? document.querySelector(".bw-served .bw-fitter:not(.bw-parked)");
  if (!fitter) return;
  event.preventDefault();
  event.stopPropagation();
  fitter.querySelector(key === "y" || event.shiftKey ? ".bw-redo" : ".bw-undo")?.click();
}

function render({ el }) {
  el.hidden = true;
  if (window.bandwidgetsAccess) return; // once serves every view in the window
  window.bandwidgetsAccess = setInterval(describe, 200);
  document.addEventListener("keydown", onKey, true);
  document.addEventListener("input", ({ target }) => target.closest(".bw") && (target.dataset.typing = "yes"), true);
  document.addEventListener("change", ({ target }) => delete target.dataset.typing, true);
}

export default { render };
