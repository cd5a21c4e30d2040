/** As they would be written in the settings file. The prices are examples: nothing keeps them current. */
export const EXAMPLE_MODELS = {
  'gpt-4o-mini': {
    provider: 'openai',
    maxOutputTokens: 16_384,
    price: { input: '0.15', cachedInput: '0.075', output: '0.60' },
  },
  'gpt-4o': {
    provider: 'openai',
    maxOutputTokens: 16_384,
    price: { input: '2.50', cachedInput: '1.25', output: '10.00' },
  },
  'gpt-4.1': {
    provider: 'openai',
    maxOutputTokens: 32_768,
    price: { input: '2.00', cachedInput: '0.50', output: '8.00' },
  },
  'text-embedding-3-small': { provider: 'openai', api: 'embeddings', price: { input: '0.02' } },
  'claude-haiku-4-5': {
    provider: 'anthropic',
    maxOutputTokens: 64_000,
    price: { input: '1.00', cachedInput: '0.10', cacheWrite: '1.25', output: '5.00' },
  },
  'claude-sonnet-4-5': {
    provider: 'anthropic',
    maxOutputTokens: 64_000,
    price: { input: '3.00', cachedInput: '0.30', cacheWrite: '3.75', output: '15.00' },
  },
};
