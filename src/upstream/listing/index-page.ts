import { unescape } from 'node:querystring';
import type { Questioner } from '../questioner.js';
import { dismiss } from '../connection.js';
import { noListing, ownIndexPage } from '../failures.js';
import { hasValidator } from '../reply-signs.js';
import type { FolderIndex } from './entry.js';
import { readHtmlIndex } from './html-index.js';
import { readJsonIndex } from './json-index.js';

/**
 * Reads the index that a server makes for a folder's URL.
 * @param propfindStatus what PROPFIND gave, for the error
 */
export async function readIndex(
  server: Questioner,
  path: string,
  propfindStatus?: number,
): Promise<FolderIndex> {
  const reply = await server.request('GET', `${path}/`, {
    headers: { accept: 'application/json, text/html' },
  });
  const { statusCode, headers } = reply;
  // A stored page is no listing, whatever it looks like: a mirror made by wget is full of old indexes.
  // rclone and http-server date their own indexes too, but cannot tell their length beforehand.
  const stored = hasValidator(reply) && headers['content-length'] !== undefined;
  if (statusCode !== 200 || stored) {
    dismiss(reply);
    throw statusCode === 200 ? ownIndexPage() : noListing(propfindStatus, statusCode);
  }
  const listing = headers['content-type']?.includes('json')
    ? await readJsonIndex(reply.setEncoding('latin1'))
    : await readHtmlIndex(reply.setEncoding('utf8'), unescape(server.urlFor(`${path}/`).pathname));
  if (!listing) throw ownIndexPage();
  return listing;
}
