import { once } from 'node:events';
import net from 'node:net';

/** A connection for what no HTTP client would send. */
export async function connectRaw(url: string) {
  const socket = net.connect(Number(new URL(url).port), '127.0.0.1');
  await once(socket, 'connect');
  let received = '';
  socket.setEncoding('latin1').on('data', (chunk) => (received += chunk));
  socket.on('error', () => {});
  const closed = new Promise((resolve) => socket.on('close', resolve));
  return { socket, closed, received: () => received };
}

export function requestText(line: string, headers: Record<string, string | number>, body = '') {
  const fields = Object.entries({ host: 'gateway.test', ...headers }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  );
  return `${line} HTTP/1.1\r\n${fields.join('')}\r\n${body}`;
}

/** Sends one request exactly as given, and reads until the server closes. */
export async function sendRaw(
  url: string,
  line: string,
  headers: Record<string, string | number> = {},
  body = '',
) {
  const { socket, closed, received } = await connectRaw(url);
  socket.write(requestText(line, { connection: 'close', ...headers }, body), 'latin1');
  await closed;
  const text = received().replace(/^HTTP\/1.1 100 .*\r\n\r\n/, '');
  return { status: Number(text.slice(9, 12)), text, body: text.slice(text.indexOf('\r\n\r\n') + 4) };
}
