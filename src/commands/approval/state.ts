import { ApprovalDenied, ApprovalGranted, ApprovalRequested } from '../../events/approval.js';
import type { Aggregate } from '../core/aggregate.js';

export const APPROVAL_ID = 'apr_';

export interface Approval {
  readonly id: string;
  readonly workspace: string;
  readonly agentId: string;
  readonly status: 'pending' | 'approved' | 'denied';
  /** Until when it can be decided; once approved, until when its token can be collected. */
  readonly expiresAt: number;
  readonly requestDigest: string;
  /** The API key or sign-in that asked. */
  readonly credentialId: string;
  readonly decidedBy?: string;
}

export const Approvals: Aggregate<Approval | undefined> = {
  name: 'approval',
  initial: undefined,
  evolve(approval, event) {
    if (ApprovalRequested.is(event)) {
      const { data } = event;
      return {
        id: data.approval_id,
        workspace: event.workspace,
        agentId: data.agent_id,
        status: 'pending',
        expiresAt: Date.parse(data.expires_at),
        requestDigest: data.request_digest,
        credentialId: data.credential_id,
      };
    }
    if (!approval) return approval;
    if (ApprovalGranted.is(event)) {
      return {
        ...approval,
        status: 'approved',
        decidedBy: event.data.user_id,
        expiresAt: Date.parse(event.data.expires_at),
      };
    }
    return ApprovalDenied.is(event)
      ? { ...approval, status: 'denied', decidedBy: event.data.user_id }
      : approval;
  },
};
