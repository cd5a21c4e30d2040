import { WorkspaceErased } from '../../events/workspace.js';
import { indexFields } from '../../ports/read-models.js';
import type { Collection, Handler } from './read-model.js';

/** Removes an erased workspace's documents from each collection that indexes a `workspace` field. */
export function purgeErasedWorkspaces(collections: readonly Collection<{ readonly id: string }>[]): Handler {
  return {
    type: WorkspaceErased.type,
    handle({ workspace }, batch) {
      for (const collection of collections) {
        if (collection.indexes.flatMap(indexFields).includes('workspace'))
          batch.removeWhere(collection, { workspace });
      }
    },
  };
}
