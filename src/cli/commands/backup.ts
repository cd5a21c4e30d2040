import { Command } from 'commander';
import { loadSettings } from '../../settings/load.js';

export const backupCommand = new Command('backup')
  .description('copy the embedded instance, running or not, into a folder that can serve as its data folder')
  .argument('<dir>', 'a new or empty folder')
  .action(async (dir: string) => {
    const settings = await loadSettings(process.env);
    const { backUp } = await import('../backup.js');
    console.log(backUp(settings, dir));
  });
