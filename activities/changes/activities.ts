import type { ChangeWork } from '../../core/changes/steps.ts';
import type { ChangeRef, ChangeStep } from '../../core/workflow-contract.ts';
import { planChange } from '../../services/use-cases/changes/plan.ts';
import type { Runner } from '../worker/runner.ts';
import { check } from './check.ts';
import { collect } from './collect.ts';
import { merge } from './merge.ts';
import { runStep } from './step.ts';
import { watch } from './watch.ts';

type ChangeActivities = Record<`${ChangeWork}Change`, (ref: ChangeRef) => Promise<number>> & {
  planChange(ref: ChangeRef): Promise<ChangeStep>;
};

export function changeActivities(runner: Runner): ChangeActivities {
  return {
    planChange: planChange.bind(null, runner.services),
    collectChange: runStep.bind(null, runner, collect),
    checkChange: runStep.bind(null, runner, check),
    mergeChange: runStep.bind(null, runner, merge),
    watchChange: runStep.bind(null, runner, watch),
  };
}
