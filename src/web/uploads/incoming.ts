/** Something on the user's disk. It is read only when its turn comes. */
export type Incoming = { name: string } & (
  | { kind: 'file'; read: () => Promise<File> }
  | { kind: 'folder'; read: () => Promise<Incoming[]> }
);

/** A chooser gives a folder as a flat list of the files in it, each with its path. */
export function fromChooser(files: File[], depth = 0): Incoming[] {
  const plain: Incoming[] = [];
  const folders = new Map<string, File[]>();
  for (const file of files) {
    const folder = file.webkitRelativePath.split('/').slice(0, -1)[depth];
    if (folder === undefined) plain.push(fromFile(file));
    else if (folders.has(folder)) folders.get(folder)?.push(file);
    else folders.set(folder, [file]);
  }
  return [
    ...plain,
    ...[...folders].map(([name, inside]): Incoming => ({
      kind: 'folder',
      name,
      read: async () => fromChooser(inside, depth + 1),
    })),
  ];
}

/** Must be called during the drop, after which the browser empties the list. */
export function fromDrop({ items }: DataTransfer): Incoming[] {
  return [...items].flatMap((item) => {
    const entry = item.webkitGetAsEntry();
    if (entry?.isDirectory) return fromEntry(entry);
    const file = item.getAsFile();
    return file ? fromFile(file) : [];
  });
}

function fromFile(file: File): Incoming {
  return { kind: 'file', name: file.name, read: async () => file };
}

function fromEntry(entry: FileSystemEntry): Incoming {
  const { name } = entry;
  return entry.isDirectory
    ? { kind: 'folder', name, read: () => readFolder(entry as FileSystemDirectoryEntry) }
    : {
        kind: 'file',
        name,
        read: () => new Promise((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject)),
      };
}

async function readFolder(folder: FileSystemDirectoryEntry): Promise<Incoming[]> {
  const reader = folder.createReader();
  const found: Incoming[] = [];
  // Chromium gives a hundred entries at a time.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (entries.length === 0) return found;
    for (const entry of entries) found.push(fromEntry(entry));
  }
}
