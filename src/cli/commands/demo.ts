import { Command } from 'commander';

export const demo = new Command('demo')
  .description('walk through the main job on a throw-away instance')
  .action(async () => {
    const { runDemo } = await import('../demo/run.js');
    await runDemo();
  });
