const SHEET = 'M7 3h7l5 5v11a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2zM14 3v5h5';
const FOLDER = 'M3 7a2 2 0 0 1 2-2h4l2 2.5h8a2 2 0 0 1 2 2V17a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z';
const FRAME = 'M6 4h12a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2z';

const circle = (x: number, y: number, r: number): string =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const RING = circle(12, 12, 9);
const PERSON = `${circle(9, 8, 3.5)}M3 20a6 6 0 0 1 12 0`;

/** Strokes on a 24 by 24 grid, for the server's pages and the app alike. */
export const ICONS = {
  alert: `${RING}M12 7.5v5M12 16v.2`,
  archive: `${SHEET}M10 7v.2M10 10v.2M10 13v.2M9 16h2v2H9z`,
  audio: `M9 17V6l10-2v11${circle(6.5, 17, 2.5)}${circle(16.5, 15, 2.5)}`,
  check: 'M5 12.5l4.5 4.5L19 7.5',
  clock: `${RING}M12 7v5l3 2`,
  close: 'M6 6l12 12M18 6L6 18',
  copy: 'M10 8h8a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2h-8a2 2 0 0 1-2-2v-8a2 2 0 0 1 2-2zM4 15V6a2 2 0 0 1 2-2h9',
  device: 'M5 15V7a2 2 0 0 1 2-2h10a2 2 0 0 1 2 2v8zM2.5 19h19',
  down: 'M12 5v14M6.5 13.5L12 19l5.5-5.5',
  download: 'M12 4v11M7.5 10.5L12 15l4.5-4.5M5 19.5h14',
  edit: 'M4 20l1-4.5L16 4.5 19.5 8 8.5 19zM13.5 7l3.5 3.5',
  file: SHEET,
  fold: 'M6 9.5l6 6 6-6',
  folder: FOLDER,
  grid: 'M4.5 4.5h6v6h-6zM13.5 4.5h6v6h-6zM4.5 13.5h6v6h-6zM13.5 13.5h6v6h-6z',
  globe: `${RING}M3 12h18M12 3c-4.5 5-4.5 13 0 18M12 3c4.5 5 4.5 13 0 18`,
  group: `${PERSON}M15.5 4.8a3.5 3.5 0 0 1 0 6.4M18 14.8a6 6 0 0 1 3 5.2`,
  image: `${FRAME}${circle(9, 9.5, 1.2)}M5 19l9-7 6 4.5`,
  key: `${circle(8, 15.5, 4)}M11 12.5L19.5 4M16.5 7l3 3`,
  leave: 'M10 4H6a2 2 0 0 0-2 2v12a2 2 0 0 0 2 2h4M10 12h10M16 8l4 4-4 4',
  link: 'M9.5 14.5l5-5M11 6.5l1.5-1.5a4.6 4.6 0 0 1 6.5 6.5L17.5 13M13 17.5L11.5 19A4.6 4.6 0 0 1 5 12.5L6.5 11',
  list: 'M9 6.5h11M9 12h11M9 17.5h11M4.5 6.5h.2M4.5 12h.2M4.5 17.5h.2',
  lock: 'M7 10.5h10a2 2 0 0 1 2 2V18a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2v-5.5a2 2 0 0 1 2-2zM8 10.5V8a4 4 0 0 1 8 0v2.5',
  more: circle(5.5, 12, 0.8) + circle(12, 12, 0.8) + circle(18.5, 12, 0.8),
  move: `${FOLDER}M8.5 13.25h7M13 10.75l2.5 2.5-2.5 2.5`,
  newFolder: `${FOLDER}M12 10.5v5.5M9.25 13.25h5.5`,
  next: 'M9.5 6l6 6-6 6',
  pdf: `${SHEET}M9 17.5v-6h2.5a1.8 1.8 0 0 1 0 3.6H9`,
  plus: 'M12 5v14M5 12h14',
  previous: 'M14.5 6l-6 6 6 6',
  restore: 'M8.5 5L4 9.5 8.5 14M4 9.5h10.5a5 5 0 0 1 0 10H10',
  retry: 'M19.5 13a7.5 7.5 0 1 1-1.5-5.5L19.5 9M19.5 4v5h-5',
  search: `${circle(11, 11, 6.5)}M16 16l4.5 4.5`,
  share: `${PERSON}M19 8v6M16 11h6`,
  text: `${SHEET}M9 13h6M9 17h4`,
  trash: 'M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5',
  unfold: 'M6 14.5l6-6 6 6',
  up: 'M12 19V5M6.5 10.5L12 5l5.5 5.5',
  upload: 'M12 15V4M7.5 8.5L12 4l4.5 4.5M5 19.5h14',
  uploadFolder: `${FOLDER}M12 16v-5.5M9.5 13l2.5-2.5 2.5 2.5`,
  user: `${circle(12, 8, 3.8)}M5 20.5a7 6 0 0 1 14 0`,
  video: `${FRAME}M10 9l5 3-5 3z`,
};

export type IconName = keyof typeof ICONS;
