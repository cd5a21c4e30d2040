import { showDelegation, startPaidService } from './delegation.js';
import { showMainJob } from './main-job.js';
import { withThrowAway } from './throw-away.js';
import { Tour } from './tour.js';

export async function runDemo(): Promise<void> {
  const service = await startPaidService();
  await withThrowAway({ config: { providers: service.providers } }, async (node) => {
    console.log(`A throw-away Keyledger is running at ${node.url}`);
    const tour = new Tour(node.url, console.log);
    await showDelegation(tour, await showMainJob(tour));
  }).finally(service.close);
}
