import { z } from 'zod';
import { defineSection } from '../section.js';
import { commaList } from '../values.js';

const broker = z
  .string()
  .refine(
    (text) => /^[\w.-]+:[1-9]\d*$/.test(text) && URL.canParse(`kafka://${text}`),
    'must be a host and port such as kafka:9092',
  );

export const feedSettings = defineSection(
  {
    env: {
      KEYLEDGER_KAFKA_BROKERS: commaList.pipe(z.array(broker)).default([]),
      KEYLEDGER_KAFKA_TOPIC: z
        .string()
        .regex(/^\w[\w.-]{0,199}$/, 'must be up to 200 letters, digits, dots, hyphens and underscores')
        .default('keyledger.events'),
    },
    file: {},
  },
  (env) => ({ brokers: env.KEYLEDGER_KAFKA_BROKERS, topic: env.KEYLEDGER_KAFKA_TOPIC }),
);
