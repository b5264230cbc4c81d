// Kept here, since a browser may collect an input that is in no document while its chooser is open.
const input = Object.assign(document.createElement('input'), { type: 'file' });

export function pickFiles(what: 'file' | 'files' | 'folder', onPick: (files: File[]) => void): void {
  input.multiple = what === 'files';
  input.webkitdirectory = what === 'folder';
  input.value = '';
  input.onchange = () => onPick([...(input.files ?? [])]);
  input.click();
}
