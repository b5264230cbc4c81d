import { FilewardenError } from '../../errors.js';
import type { PropertyEdit } from '../../files/properties.js';
import { EDIT } from '../../model/mask.js';
import { hrefOf } from '../address.js';
import { checkConditions } from '../conditions.js';
import { isProtected } from '../describe.js';
import type { Admitted, DavParts, DavRequest } from '../request.js';
import { requireAt } from '../resolve.js';
import { propstat, readXml, response, sendXml } from '../xml-body.js';
import {
  childOf,
  type Element,
  elementsIn,
  emptyElement,
  isDav,
  keyOf,
  writeElement,
  XML_NAMESPACE,
} from '../xml.js';

const LONGEST_LANGUAGE = 64;

export async function proppatch(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const { visit, address, caller } = request;
  const permit = await requireAt(parts, caller, address, EDIT);
  const { file } = permit.access;
  return {
    ...permit,
    async perform() {
      const edits = editsIn(await readXml(visit, 'propertyupdate'));
      await checkConditions(parts, request, file);
      const refused = edits.some(({ key }) => isProtected(key));
      const stored = await parts.turns.take(caller, () =>
        parts.properties.edit(caller, file.id, refused ? [] : edits),
      );
      // All are made or none is, and those that were not at fault say so.
      const statusOf = ({ key, element }: PropertyEdit): number => {
        if (refused) return isProtected(key) ? 403 : 424;
        return stored ? 200 : element === undefined ? 424 : 507;
      };
      const statuses = new Map(edits.map((edit) => [edit.key, statusOf(edit)]));
      const propstats = [...new Set(statuses.values())].map((status) =>
        propstat(
          status,
          [...statuses].map(([key, own]) => (own === status ? emptyElement(key) : '')).join(''),
        ),
      );
      sendXml(
        visit,
        207,
        'multistatus',
        response(hrefOf(visit, address, file.kind === 'folder'), propstats.join('')),
      );
    },
  };
}

function editsIn(update: Element | undefined): PropertyEdit[] {
  const edits = elementsIn(update)
    .filter((step) => isDav(step, 'set') || isDav(step, 'remove'))
    .flatMap((step) => {
      const list = childOf(step, 'prop');
      return elementsIn(list).map((property) => ({
        key: keyOf(property),
        element: isDav(step, 'set') ? writeElement(withLanguage(property, [list, step, update])) : undefined,
      }));
    });
  if (edits.length === 0)
    throw new FilewardenError('invalid', 'PROPPATCH needs a propertyupdate that sets or removes a property.');
  return edits;
}

/** `xml:lang` belongs to a value, wherever around it that was said. */
function withLanguage(property: Element, around: (Element | undefined)[]): Element {
  const language = [property, ...around]
    .flatMap((element) => element?.attributes ?? [])
    .find(({ uri, local }) => uri === XML_NAMESPACE && local === 'lang');
  if (!language || language.value.length > LONGEST_LANGUAGE || property.attributes.includes(language))
    return property;
  return { ...property, attributes: [...property.attributes, language] };
}
