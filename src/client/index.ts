// `keyledger/client`.
export { type CallOptions, type ClientOptions, Keyledger } from './client.js';
export { KeyledgerError } from './errors.js';
export type { Body, Input, Item, OperationId, PagedId, Reply } from './operations.js';
