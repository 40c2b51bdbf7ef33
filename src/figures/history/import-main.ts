import { createInterface } from 'node:readline';
import { errorMessage } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { IMPORT_FAILED } from './import-process.js';
import { Importer } from './importer.js';
import { Shelf } from './shelf.js';

// The program that import-process.ts starts. The config comes as one line on stdin, since it holds secrets.

createInterface({ input: process.stdin })
  // The worker has stopped or died, and another may soon be writing.
  .on('close', () => process.exit(IMPORT_FAILED))
  .once('line', async (line) => {
    try {
      const config: Config = JSON.parse(line);
      await (await Importer.prepare(config, new Shelf(config.logging.log_file_path))).run();
      process.exit(0);
    } catch (error) {
      process.stdout.write(errorMessage(error), () => process.exit(IMPORT_FAILED));
    }
  });
