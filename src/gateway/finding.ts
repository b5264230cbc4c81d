/** One result of `doctor`. */
export interface Finding {
  check: string;
  level: 'ok' | 'warning' | 'error';
  detail: string;
}
