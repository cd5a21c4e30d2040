import { Command, Option } from 'commander';

export const demo = new Command('demo')
  .description('walk through the main job on a throw-away instance')
  .option('--serve', 'instead, fill one with samples and keep it running, to look around in the console')
  .addOption(new Option('--port <port>', 'serve on this port instead of a free one').implies({ serve: true }))
  .action(async ({ serve, port = '0' }: { serve?: true; port?: string }) => {
    if (serve) await (await import('../demo/showroom.js')).serveDemo(port);
    else await (await import('../demo/run.js')).runDemo();
  });
