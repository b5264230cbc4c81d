export function pickFiles({ multiple }: { multiple: boolean }, onPick: (files: File[]) => void): void {
  const input = Object.assign(document.createElement('input'), { type: 'file', multiple });
  input.addEventListener('change', () => onPick([...(input.files ?? [])]));
  input.click();
}
