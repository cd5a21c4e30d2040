// Prints each event that Keyledger delivers. Needs the endpoint's WEBHOOK_SECRET. PORT is 3000 unless set.
import express from 'express';
import { KeyledgerError, verifyWebhook } from 'keyledger/client';

const { WEBHOOK_SECRET = '', PORT = '3000' } = process.env;
const app = express();

// The signature covers the bytes as they came, so no JSON parser may run first.
app.post('/', express.raw({ type: '*/*', limit: '2mb' }), (request, response) => {
  try {
    const event = verifyWebhook(request.body ?? '', request.headers, WEBHOOK_SECRET);
    // An event can come twice. Store its id with whatever you do about it.
    console.log(event.type, event.id);
    response.sendStatus(204);
  } catch (error) {
    if (!(error instanceof KeyledgerError)) throw error;
    response.status(400).send(error.code);
  }
});

const server = app.listen(Number(PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  const address = server.address();
  console.log(`Listening at http://127.0.0.1:${typeof address === 'object' && address?.port}`);
});
