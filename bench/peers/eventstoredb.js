// The tests' stand-in for EventStoreDB, in a process of its own. It keeps events in memory and syncs nothing.
import { startEventStore } from '../../test/stand-ins/eventstoredb.js';

console.log(`http://${new URL((await startEventStore()).url).host}`);
