import { ApprovalDenied, ApprovalGranted, ApprovalRequested } from '../events/approval.js';
import type { DataOf } from '../events/core/define.js';
import type { Actor } from '../events/core/envelope.js';
import type { Sealed } from '../events/core/sealed.js';
import { TokenIssued } from '../events/token.js';
import type { Where } from '../ports/read-models.js';
import { on, readModel } from './core/read-model.js';

export const APPROVAL_STATUSES = ['pending', 'approved', 'denied', 'collected', 'expired'] as const;

export type ApprovalStatus = (typeof APPROVAL_STATUSES)[number];

export interface ApprovalDoc {
  readonly id: string;
  readonly workspace: string;
  /** Expiry is no event: `statusAt` reads it off the clock. */
  readonly status: Exclude<ApprovalStatus, 'expired'>;
  readonly asked: Omit<
    DataOf<typeof ApprovalRequested>,
    'approval_id' | 'expires_at' | 'request_digest' | 'credential_id'
  >;
  readonly requestedBy: Actor;
  readonly createdAt: number;
  readonly expiresAt: number;
  readonly decidedBy?: string;
  readonly decidedAt?: number;
  readonly reason?: Sealed<string>;
  readonly tokenId?: string;
}

const OPEN: readonly ApprovalStatus[] = ['pending', 'approved'];

export function statusAt({ status, expiresAt }: ApprovalDoc, now: number): ApprovalStatus {
  return OPEN.includes(status) && expiresAt <= now ? 'expired' : status;
}

export function whereStatus(status: ApprovalStatus | undefined, now: number): Where<'status' | 'expiresAt'> {
  if (status === 'expired') return { status: { in: OPEN }, expiresAt: { lte: now } };
  return { status, expiresAt: status && OPEN.includes(status) ? { gt: now } : undefined };
}

const model = readModel('approvals', 1);

export const approvals = model.collection<ApprovalDoc>('approvals');
export const approvalsByWorkspace = approvals.index('workspace', {
  match: ['workspace'],
  sort: 'id',
  filter: ['status', 'expiresAt'],
});

export const approvalsProjection = model.project([
  on(ApprovalRequested, ({ data, workspace, actor, at }, batch) => {
    const {
      approval_id: id,
      expires_at,
      request_digest: _digest,
      credential_id: _credential,
      ...asked
    } = data;
    batch.put(approvals, {
      id,
      workspace,
      status: 'pending',
      asked,
      requestedBy: actor,
      createdAt: at,
      expiresAt: Date.parse(expires_at),
    });
  }),
  on(ApprovalGranted, ({ data, at }, batch) =>
    batch.patch(approvals, data.approval_id, {
      status: 'approved',
      decidedBy: data.user_id,
      decidedAt: at,
      reason: data.reason,
      expiresAt: Date.parse(data.expires_at),
    }),
  ),
  on(ApprovalDenied, ({ data, at }, batch) =>
    batch.patch(approvals, data.approval_id, {
      status: 'denied',
      decidedBy: data.user_id,
      decidedAt: at,
      reason: data.reason,
    }),
  ),
  on(TokenIssued, ({ data }, batch) =>
    data.approval_id
      ? batch.patch(approvals, data.approval_id, { status: 'collected', tokenId: data.token_id })
      : undefined,
  ),
]);
