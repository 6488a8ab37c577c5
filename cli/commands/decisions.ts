import { OperatorError } from '../../core/errors.ts';
import { type Answer, type Api, connectApi } from '../client.ts';
import { confirm } from '../input.ts';
import type { CommonOptions } from '../program/options.ts';
import { print, printText, SYSTOLE, show } from '../terminal.ts';
import { pendingInteractions } from './answer.ts';
import { maybeIdOf, maybeIssue } from './find.ts';
import { onlyOne } from './matching.ts';

interface DecisionOptions extends CommonOptions {
  note?: string;
}

/** A confirmation belongs to an issue, and an approval does not. */
type Request = { id: string; issueId?: string };

export function approve(reference: string, options: DecisionOptions): Promise<number> {
  return decide(reference, true, options);
}

export function reject(reference: string, options: DecisionOptions): Promise<number> {
  return decide(reference, false, options);
}

async function decide(reference: string, isYes: boolean, options: DecisionOptions): Promise<number> {
  const api = connectApi();
  const { id, issueId } = await findRequest(api, reference);
  const printOutcome = ({ status }: { status: string }): void => print(`The request is ${status}.`);
  if (issueId) {
    const name = `POST /issues/:issueId/interactions/:interactionId/${isYes ? 'accept' : 'reject'}` as const;
    const request = { params: { issueId, interactionId: id }, body: { reason: options.note } };
    return show(await api.call(name, request), options, printOutcome);
  }
  const params = { approvalId: id };
  const approval = await api.call('GET /approvals/:approvalId', { params });
  if (isYes && !options.json && !(await isHireConfirmed(approval))) return 1;
  const body = { decisionNote: options.note, expectedUpdatedAt: approval.updatedAt };
  const name = `POST /approvals/:approvalId/${isYes ? 'approve' : 'reject'}` as const;
  return show(await api.call(name, { params, body }), options, printOutcome);
}

/** A hire holds a command that the server will run, so the person sees it first. */
async function isHireConfirmed({ type, payload }: Answer<'GET /approvals/:approvalId'>): Promise<boolean> {
  if (type !== 'hire_agent') return true;
  printText(JSON.stringify(payload, null, 2));
  return confirm('Hire this agent?');
}

async function findRequest(api: Api, reference: string): Promise<Request> {
  const id = await maybeIdOf(api, 'approval', reference);
  if (id) return { id };
  const issue = await maybeIssue(api, reference);
  if (!issue) throw new OperatorError(`There is no approval or issue "${reference}". "${SYSTOLE} inbox" lists them.`);
  const confirmation = (await pendingInteractions(api, issue.id)).find(({ kind }) => kind === 'request_confirmation');
  if (confirmation) return confirmation;
  const request = { params: { issueId: issue.id }, query: { status: 'pending' } };
  const approval = onlyOne(await api.call('GET /issues/:issueId/approvals', request), reference, ({ type }) => type);
  if (approval) return { id: approval.id };
  throw new OperatorError(`${issue.identifier} waits for no approval and no confirmation. ${issue.next.message}`);
}
