// pg keeps one table of parsers for the whole process, which a host application may change, so we bring our own.
import pg from 'pg';
import { FilewardenError } from '../errors.js';

type Parser = (text: string) => unknown;

const TIME = /^(\d{4,6})(-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.\d+)?([+-]\d\d)(:\d\d)?( BC)?$/;
const EARLIEST = '0001-01-01T00:00:00.000Z';
const LATEST = '9999-12-31T23:59:59.999Z';

// The published type of arrayParser is that of another version.
const arrays = pg.types.arrayParser as unknown as {
  create(text: string, item: Parser): { parse(): unknown[] };
};

/** Times beyond what we would store, such as `infinity`, become the nearest that we would. */
function parseTime(text: string): Date {
  const [, year = '', day, time, fraction = '', hours, minutes = ':00', beforeChrist] = TIME.exec(text) ?? [];
  if (text === '-infinity' || beforeChrist) return new Date(EARLIEST);
  if (text === 'infinity' || year.length > 4) return new Date(LATEST);
  const moment = new Date(`${year}${day}T${time}${fraction}${hours}${minutes}`);
  if (year && !Number.isNaN(moment.getTime())) return moment;
  throw new FilewardenError(
    'internal',
    'The database gave a time that cannot be read. Run filewarden doctor.',
  );
}

const parseJson: Parser = (text): unknown => JSON.parse(text);

/** What is not here stays text, as bigint must: a number would round a mask. */
const TYPES: Record<string, [id: number, arrayId: number, parse: Parser]> = {
  boolean: [16, 1000, (text) => text === 't'],
  bytea: [17, 1001, (text) => Buffer.from(text.slice(2), 'hex')],
  name: [19, 1003, String],
  bigint: [20, 1016, String],
  smallint: [21, 1005, Number],
  integer: [23, 1007, Number],
  text: [25, 1009, String],
  json: [114, 199, parseJson],
  real: [700, 1021, Number],
  double: [701, 1022, Number],
  varchar: [1043, 1015, String],
  timestamptz: [1184, 1185, parseTime],
  uuid: [2950, 2951, String],
  jsonb: [3802, 3807, parseJson],
};

const PARSERS = new Map(
  Object.values(TYPES).flatMap(([id, arrayId, parse]): [number, Parser][] => [
    [id, parse],
    [arrayId, (text) => arrays.create(text, parse).parse()],
  ]),
);

export const columnTypes: pg.CustomTypesConfig = {
  getTypeParser: (id: number): Parser => PARSERS.get(id) ?? String,
};
