import { once } from 'node:events';
import net, { type AddressInfo, type Socket } from 'node:net';

/** Stands between a gateway and the loopback server at `target`, so that a test can break that one path. */
export async function startTcpRelay(target: string) {
  const url = new URL(target);
  const targetPort = Number(url.port);
  const sockets = new Set<Socket>();
  let refusing = false;
  let held: (() => void)[] | undefined;
  let holdFrom: string | undefined;
  let cutAt: { marker: string; after: string } | undefined;

  const server = net.createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    if (refusing) return void client.resetAndDestroy();
    const onward = net.connect({ port: targetPort, host: '127.0.0.1', noDelay: true });
    let primed = false;
    for (const socket of [client, onward]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    }
    for (const event of ['end', 'close']) client.on(event, () => onward.end());
    onward.on('close', () => client.destroy());
    client.on('data', (chunk) => {
      onward.write(chunk);
      primed ||= cutAt !== undefined && chunk.includes(cutAt.after);
      if (!primed || !cutAt || !chunk.includes(cutAt.marker)) return;
      cutAt = undefined;
      client.destroy();
    });
    onward.on('data', (chunk) => {
      if (holdFrom !== undefined && chunk.includes(holdFrom)) held ??= [];
      if (held) held.push(() => client.write(chunk));
      else client.write(chunk);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.port = String((server.address() as AddressInfo).port);

  const relay = {
    url: url.href,
    /** Resets every connection, and each new one. */
    refuse() {
      refusing = true;
      for (const socket of sockets) socket.destroy();
    },
    /** Keeps back the server's replies, starting with the first that holds `marker`. */
    holdReplies: (marker = '') => void (holdFrom = marker),
    isHolding: () => held !== undefined,
    /** Delivers the request that holds `marker`, on a connection that has carried `after`, and loses the reply. */
    loseReplyTo: (marker: string, after: string) => void (cutAt = { marker, after }),
    mend() {
      const deliveries = held ?? [];
      refusing = false;
      held = holdFrom = cutAt = undefined;
      for (const deliver of deliveries) deliver();
    },
    stop() {
      relay.refuse();
      server.close();
    },
  };
  return relay;
}
