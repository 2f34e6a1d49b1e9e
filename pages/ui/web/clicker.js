// A presenter's clicker sends Page Down and Page Up. In the lecture they are Reveal, then Next, and Previous.
window.riskcoreClicker ??= (event) => {
  const words = { PageDown: ["Reveal", "Next"], PageUp: ["Previous"] }[event.key];
  if (!words || event.ctrlKey || event.metaKey || event.altKey) return;
  // A Reveal that was pressed can linger, hidden, until its run ends.
  const all = document.querySelectorAll(".st-key-lecture :is(a, .st-key-reveal button)");
  const shown = [...all].filter((one) => one.offsetParent);
  const target = words.map((word) => shown.find((one) => one.textContent.includes(word))).find(Boolean);
  if (!target) return;
  event.preventDefault();
  event.stopPropagation(); // or a slider with the focus would jump
  target.click();
};
window.addEventListener("keydown", window.riskcoreClicker, true);

// A new step, or its answer, is shown from the top.
function showStep(state) {
  if (window.riskcoreStep !== state) document.querySelector(".stMain")?.scrollTo(0, 0);
  window.riskcoreStep = state;
}
