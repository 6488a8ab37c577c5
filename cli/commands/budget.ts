import { connectApi } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { dollars, heading, print, printTable, show } from '../terminal.ts';
import { findCompany } from './find.ts';
import { findAgent } from './find-agent.ts';

interface BudgetOptions extends CommonOptions {
  agent?: string;
  daily?: boolean;
}

export async function budget(cents: number | undefined, options: BudgetOptions): Promise<number> {
  const api = connectApi();
  const agent = options.agent ? await findAgent(api, options.agent, options) : undefined;
  const params = { companyId: agent?.companyId ?? (await findCompany(api, options)).id };
  if (cents !== undefined) {
    const body = options.daily ? { budgetDailyCents: cents } : { budgetMonthlyCents: cents };
    if (agent) await api.call('PATCH /agents/:agentId', { params: { agentId: agent.id }, body });
    else await api.call('PATCH /companies/:companyId', { params, body });
  }
  const company = await api.call('GET /companies/:companyId', { params });
  const agents = await api.list('GET /companies/:companyId/agents', { params });
  const rows = [company, ...agents.filter(({ status }) => status !== 'terminated')].map(
    ({ id, name, spentMonthlyCents, budgetMonthlyCents }) => ({ id, name, spentMonthlyCents, budgetMonthlyCents }),
  );
  const { budgetDailyCents, timezone } = company;
  return show({ company: { ...rows[0], budgetDailyCents }, agents: rows.slice(1) }, options, () => {
    printTable([
      heading('THIS MONTH', 'SPENT', 'BUDGET'),
      ...rows.map(({ id, name, spentMonthlyCents, budgetMonthlyCents }) => [
        id === company.id ? name : `  ${name}`,
        dollars(spentMonthlyCents),
        budgetMonthlyCents ? dollars(budgetMonthlyCents) : 'no limit',
      ]),
    ]);
    if (budgetDailyCents) print(`  The company may spend ${dollars(budgetDailyCents)} a day (${timezone}).`);
  });
}
