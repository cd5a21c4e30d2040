import { z } from 'zod';
import { SetupError } from '../../base/errors.js';
import { functionTool, MAX_TOOLS } from '../function-tool.js';
import { defineSection } from '../section.js';
import { catalogueSettings, type Model } from './catalogue.js';

export const MAX_FALLBACK_MODELS = 8;

export const preference = z.enum(['off', 'auto', 'required']);

export const policy = z.strictObject({
  plan_mode_preference: preference.default('off'),
  sub_agent_preference: preference.default('off'),
});

const presetVersion = z.strictObject({
  version: z.union([z.int().min(0).transform(String), z.string().regex(/^[\w.-]{1,64}$/)]),
  instructions: z.string().optional(),
  models: z.array(z.string()).min(1).max(MAX_FALLBACK_MODELS),
  tools: z.array(functionTool).max(MAX_TOOLS).default([]),
  policy: policy.prefault({}),
  metadata: z.record(z.string(), z.string()).optional(),
});

export type Preset = z.infer<typeof presetVersion>;

/** Its versions, oldest first. One version needs no list. */
const preset = z.preprocess(
  (given) => (Array.isArray(given) ? given : [given]),
  z.array(presetVersion).min(1),
);

const limits = z.strictObject({
  maxSteps: z.int().min(2).max(100).default(12),
  maxSubAgents: z.int().min(1).max(64).default(8),
  maxSubAgentDepth: z.int().min(1).max(5).default(2),
  maxRunning: z.int().min(1).default(1000),
  maxRunningPerWorkspace: z.int().min(1).default(250),
  callTimeoutSeconds: z.int().min(1).max(3600).default(600),
});

export function isRunnable({ api }: Model): boolean {
  return api !== 'embeddings' && api !== 'local';
}

function checkPreset(name: string, versions: readonly Preset[], models: ReadonlyMap<string, Model>): void {
  const refuse = (problem: string): never => {
    throw new SetupError(`KEYLEDGER_CONFIG: presets.${name}: ${problem}`);
  };
  if (new Set(versions.map(({ version }) => version)).size < versions.length) refuse('lists a version twice');
  for (const id of versions.flatMap((version) => version.models)) {
    const model = models.get(id);
    if (!model || !isRunnable(model)) refuse(`"${id}" is not among the models that a run can use`);
  }
}

export const runsSettings = defineSection(
  {
    env: {},
    file: {
      runs: limits.prefault({}),
      presets: z.record(z.string().regex(/^[\w.-]{1,64}$/), preset).default({}),
    },
  },
  (_env, file, raw) => {
    const presets: ReadonlyMap<string, readonly Preset[]> = new Map(Object.entries(file.presets));
    for (const [name, versions] of presets) checkPreset(name, versions, catalogueSettings.of(raw).models);
    return { ...file.runs, presets };
  },
);
