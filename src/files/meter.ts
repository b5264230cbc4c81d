import { Transform, type TransformCallback } from 'node:stream';
import { FilewardenError } from '../errors.js';

export function requireSizeWithin(size: number | null | undefined, limit: number | undefined): void {
  if (limit !== undefined && (size ?? 0) > limit) {
    throw new FilewardenError('too-large', `The file is larger than the limit of ${limit} bytes.`);
  }
}

/** Counts what passes through, and fails once it is over the limit. */
export class Meter extends Transform {
  bytes = 0;
  readonly #limit: number | undefined;
  readonly #length: number | undefined;
  #beforeLastByte: (() => Promise<void>) | undefined;

  /** @param length what the receiver has been told to expect. Without it, only the end of the stream is the end. */
  constructor(limit?: number, length?: number, beforeLastByte?: () => Promise<void>) {
    super();
    this.#limit = limit;
    this.#length = length;
    this.#beforeLastByte = beforeLastByte;
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    this.bytes += chunk.length;
    try {
      requireSizeWithin(this.bytes, this.#limit);
    } catch (error) {
      return done(error as Error);
    }
    if (this.bytes === this.#length) this.#finish(done, chunk);
    else done(null, chunk);
  }

  override _flush(done: TransformCallback): void {
    this.#finish(done);
  }

  #finish(done: TransformCallback, lastChunk?: Buffer): void {
    const check = this.#beforeLastByte;
    this.#beforeLastByte = undefined;
    if (check) check().then(() => done(null, lastChunk), done);
    else done(null, lastChunk);
  }
}
