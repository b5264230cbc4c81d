import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const queues = new WeakMap<Socket, Set<ServerResponse>>();

/**
 * The response to a pipelined request waits for its turn on the connection, and Node never closes it if the
 * client leaves first. All that we hold for a request, the upstream's socket included, is let go on `close`.
 */
export function closeWithConnection(res: ServerResponse): void {
  if (res.socket) return;
  const queue = queues.get(res.req.socket) ?? startQueue(res.req.socket);
  queue.add(res);
  res.once('socket', () => queue.delete(res));
}

function startQueue(socket: Socket): Set<ServerResponse> {
  const queue = new Set<ServerResponse>();
  queues.set(socket, queue);
  socket.once('close', () => {
    for (const res of queue) res.destroy().emit('close');
  });
  return queue;
}
