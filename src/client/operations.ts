// Names for the parts of the generated table.
import { type Operations, ROUTES } from './operations.generated.js';

/** An `operationId` of the OpenAPI document. `/docs#ID` on the server describes one. */
export type OperationId = keyof Operations;
export type Input<Id extends OperationId> = Operations[Id]['input'];
export type Reply<Id extends OperationId> = Operations[Id]['reply'];
export type Body<Id extends OperationId> =
  Input<Id> extends { body?: infer Value } ? NonNullable<Value> : never;

type ItemsField<Id extends OperationId> = (typeof ROUTES)[Id] extends { paging: { items: infer Field } }
  ? Field
  : never;

export type PagedId = { [Id in OperationId]: [ItemsField<Id>] extends [never] ? never : Id }[OperationId];
export type Item<Id extends PagedId> = Reply<Id>[ItemsField<Id> &
  keyof Reply<Id>] extends readonly (infer One)[]
  ? One
  : never;

export interface Paging {
  /** The reply's field that holds the page. */
  readonly items: string;
  /** The query parameter that moves on. */
  readonly by: 'offset' | 'cursor' | 'page_token' | 'before_sequence' | 'after_sequence' | 'after';
}

export interface Route {
  readonly method: string;
  readonly path: string;
  readonly body?: 'json' | 'form' | 'raw';
  /** Whether it honours `Idempotency-Key`. */
  readonly keyed?: boolean;
  /** Whether its reply can be text or a file. */
  readonly otherMedia?: boolean;
  readonly paging?: Paging;
}

export const isProxied = ({ path }: Route): boolean => path.startsWith('/proxy/');

export function routeOf(id: OperationId): Route {
  if (!Object.hasOwn(ROUTES, id)) throw new TypeError(`No operation is called "${id}"`);
  return ROUTES[id];
}
