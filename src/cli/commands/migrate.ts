import { Command } from 'commander';
import { loadSettings } from '../../settings/load.js';

export const migrateCommand = new Command('migrate')
  .description(
    'move the stopped instance in the data folder to the stores that the URL settings name; run it again to resume',
  )
  .action(async () => {
    const settings = await loadSettings(process.env);
    const { migrate } = await import('../migration/migrate.js');
    console.log(await migrate(settings));
  });
