const CONFIRM_MS = 2000;

async function copy(code) {
  try {
    await navigator.clipboard.writeText(code.textContent);
    return true;
  } catch {
    // Plain HTTP from another host has no clipboard API.
    getSelection().selectAllChildren(code);
    return document.execCommand('copy');
  }
}

export function startCopyButtons() {
  document.addEventListener('click', async ({ target }) => {
    if (!target.matches('button.copy')) return;
    target.textContent = (await copy(target.previousElementSibling)) ? 'Copied' : 'Selected';
    setTimeout(() => {
      target.textContent = 'Copy';
    }, CONFIRM_MS);
  });
}
