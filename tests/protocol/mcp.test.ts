import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { beforeAll, expect } from 'vitest';
import { SKILL } from '../../core/prompts/skill.ts';
import type { LiveRun } from '../support/actor.ts';
import { startMockModel } from '../support/mock-model.ts';
import { productTest } from '../support/product.ts';
import { CLI_NAMES, INSTALL_TIMEOUT_MS, installCli, realCli } from '../support/real-clis.ts';
import { working } from './support.ts';

const test = productTest();

beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

async function connect({ env }: LiveRun) {
  const client = new Client({ name: 'test', version: '1' });
  const requestInit = { headers: { authorization: `Bearer ${env.PAPERCLIP_API_KEY}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL('/api/mcp', env.PAPERCLIP_API_URL), { requestInit }));
  /** The tool's answer, or the text of its refusal. */
  async function use(name: string, args = {}) {
    const { isError, content } = await client.callTool({ name, arguments: args });
    return isError ? content[0].text : JSON.parse(content[0].text);
  }
  return { client, use };
}

test('the tools cover every step of the skill', async ({ company }) => {
  const agent = await company.agent();
  const { identifier: issueId, id } = await agent.assign();
  const run = await agent.nextRun();
  const { client, use } = await connect(run);
  const summary = { issueId, documentKey: 'heartbeat-summary' };

  expect(await use('whoami')).toMatchObject({ id: agent.id });
  expect(await use('list_agents')).toMatchObject([{ id: agent.id }]);
  expect(await use('inbox')).toMatchObject([{ id, activeRun: { id: run.id } }]);
  expect(await use('checkout_issue', { issueId })).toMatchObject({ checkoutRunId: run.id });
  expect(await use('issue_context', { issueId, wakeCommentId: null })).toMatchObject({ issue: { id } });
  const read = await use('add_comment', { issueId, body: 'First' });
  await use('update_issue', { issueId, status: 'blocked', comment: 'Second' });
  expect(await use('list_comments', { issueId, after: read.id })).toMatchObject([{ body: 'Second' }]);
  await use('put_document', { ...summary, body: { openItems: ['Test'] } });
  expect(JSON.parse((await use('get_document', summary)).body)).toMatchObject({ currentStatus: 'blocked' });
  const { warnings, ...child } = await use('create_issue', { title: 'Child', parentId: issueId });
  expect([await use('list_issues', { parentId: issueId }), warnings]).toEqual([[child], []]);
  const approval = await use('request_approval', { type: 'request_board_approval', payload: {}, issueIds: [issueId] });
  expect(await use('get_approval', { approvalId: approval.id })).toMatchObject({ status: 'pending', issueIds: [id] });
  expect(await use('report_status', { message: 'Waiting' })).toEqual({ ok: true });
  expect(await use('release_issue', { issueId })).toMatchObject({ assigneeAgentId: null });

  const { tools } = await client.listTools();
  const named = SKILL.match(/\b(get|put|list|add|update|create|checkout|issue|report|request|ask|set|follow)_[a-z]+/g);
  expect(tools.map(({ name }) => name)).toEqual(expect.arrayContaining(named));
  expect(tools.find(({ name }) => name === 'request_approval').inputSchema.required).toEqual(['type', 'payload']);
});

test("a tool gives the same errors as its route, and stops working when the run's token expires", async ({
  company,
}) => {
  const { run, api } = await working(company);
  const { use } = await connect(run);
  const taken = await (await company.agent()).assign({ status: 'backlog' });

  expect(await use('checkout_issue', { issueId: taken.id })).toMatch(/^409 .*another agent's/);
  expect(await use('update_issue', { issueId: taken.id, status: 'finished' })).toMatch(/^400 .*status: /);
  expect(await use('issue_context')).toMatch(/^400 .*issueId: Required/);
  expect(await use('issue_context', { issueId: '../agents/me' })).toMatch(/^404 .*no issue/);
  await expect(use('delete_company')).rejects.toThrow(/no tool/);
  expect((await api.call('POST', '/mcp', { hello: 'there' })).status).toBe(400);
  await run.finish();
  await expect(use('whoami')).rejects.toThrow(/no longer valid/);
});

for (const cli of CLI_NAMES) {
  test(`the real ${cli}, with default permissions, checks an issue out and closes it`, async ({
    api,
    company,
    onTestFinished,
  }) => {
    const issue = await company.issue();
    const mock = await startMockModel([
      { board: 'checkout_issue', args: { issueId: issue.identifier } },
      { board: 'update_issue', args: { issueId: issue.identifier, status: 'done', comment: 'Fixed.' } },
      { text: 'Closed it.' },
    ]);
    const { adapterType, adapterConfig, remove } = await realCli(cli, mock.url);
    onTestFinished(() => Promise.all([mock.close(), remove()]));
    const agent = await company.agent({ adapterType, config: { ...adapterConfig, extraArgs: [] } });

    await api.patch(`/issues/${issue.id}`, { assigneeAgentId: agent.id });
    const run = await company.ended((await agent.runs())[0]);

    expect(run).toMatchObject({ status: 'succeeded', livenessState: 'completed' });
    const activity = await api.get(`/issues/${issue.id}/activity`);
    const own = activity.filter(({ actorId, runId }) => actorId === agent.id && runId === run.id).reverse();
    expect(own.map(({ action }) => action)).toEqual(['issue.checked_out', 'issue.updated', 'issue.comment_added']);
  });
}
