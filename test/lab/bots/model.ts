import { createServer } from 'node:http';

export const MODEL_PORT = 8099;
export const MODEL_URL = `http://127.0.0.1:${MODEL_PORT}/v1`;

const event = (delta, finish_reason = null) =>
  `data: ${JSON.stringify({ id: 'lab', object: 'chat.completion.chunk', model: 'mock', choices: [{ index: 0, delta, finish_reason }] })}\n\n`;

/** A model on the lab host's loopback that says "echo". Set `isDown` or `delayMs` on what this returns. */
export async function serveModel(lab) {
  const model = { isDown: false, delayMs: 0, calls: 0 };
  const server = createServer(async (request, response) => {
    if (model.isDown) return request.socket.destroy();
    await request.toArray().catch(() => []);
    if (request.method !== 'POST') return response.writeHead(404).end();
    model.calls += 1;
    await new Promise((done) => setTimeout(done, model.delayMs).unref());
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    response.end(
      `${event({ role: 'assistant', content: `echo ${model.calls}` })}${event({}, 'stop')}data: [DONE]\n\n`,
    );
  });
  await lab.serve(server, '127.0.0.1', MODEL_PORT, 'host');
  return model;
}
