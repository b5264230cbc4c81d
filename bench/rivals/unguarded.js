// Filewarden's own server, with its log, but with no authentication, decision, audit or watch on transfers.
import { OWNER } from '../../dist/model/mask.js';
import { Recheck } from '../../dist/access/recheck.js';
import { AuditBatch } from '../../dist/audit/batch.js';
import { Decisions } from '../../dist/access/decision.js';
import { tuneHeapForServing } from '../../dist/cli/heap.js';
import { gatherSettings } from '../../dist/config/sources.js';
import { Authenticator } from '../../dist/http/authenticate.js';
import { createGateway } from '../../dist/index.js';
import { Transfers } from '../../dist/http/transfers.js';

const caller = { via: 'operator', userId: '1', username: 'owner', admin: false, cap: OWNER };
const decide = Reflect.get(Decisions.prototype, 'access');
const records = new Map();

Authenticator.prototype.authenticate = async (visit) => (visit.caller = caller);
Decisions.prototype.access = function (_caller, target) {
  if (!records.has(target.id)) records.set(target.id, decide.call(this, caller, target));
  return records.get(target.id);
};
AuditBatch.prototype.add = () => {};
Transfers.prototype.watch = () => {};
Recheck.prototype.confirm = async () => {};

tuneHeapForServing();
await (await createGateway(await gatherSettings({}, process.env))).listen();
