// A presenter's clicker sends Page Down and Page Up. In the lecture they are Next and Previous.
window.riskcoreClicker ??= (event) => {
  const word = { PageDown: "Next", PageUp: "Previous" }[event.key];
  if (!word || event.ctrlKey || event.metaKey || event.altKey) return;
  const link = [...document.querySelectorAll(".st-key-lecture a")].find((a) => a.textContent.includes(word));
  if (!link) return;
  event.preventDefault();
  event.stopPropagation(); // or a slider with the focus would jump
  link.click();
};
window.addEventListener("keydown", window.riskcoreClicker, true);
