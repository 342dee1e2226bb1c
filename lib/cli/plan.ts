import { type Command, Option } from 'commander';
import { addJobCommand, hintAtParams, importJob, type JobFlags } from './job-module.js';
import { PLAN_FORMATS } from './plan-formats.js';

interface PlanFlags extends JobFlags {
  readonly format: keyof typeof PLAN_FORMATS;
}

export function addPlanCommand(program: Command): void {
  addJobCommand(program, 'plan')
    .description("show a job's chains, slots and wiring, without running it")
    .addOption(new Option('--format <format>', 'how to print it').choices(Object.keys(PLAN_FORMATS)).default('text'))
    .action(async (module: string, flags: PlanFlags) => {
      const { params, parallelism, mode, format } = flags;
      const job = await importJob(module);
      const plan = await job.plan(params?.value, { parallelism, mode }).catch((error) => hintAtParams(error, flags));
      process.stdout.write(PLAN_FORMATS[format](plan));
    });
}
