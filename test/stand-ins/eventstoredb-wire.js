// EventStoreDB's gRPC messages, made with the classes that its own client ships.
import gossip from '@eventstore/db-client/generated/gossip_pb.js';
import shared from '@eventstore/db-client/generated/shared_pb.js';
import streams from '@eventstore/db-client/generated/streams_pb.js';
import grpc from '@grpc/grpc-js';

const { AppendResp, ReadResp } = streams;
const TICKS_PER_MS = 10_000n;

export const streamNameOf = (options) =>
  Buffer.from(options.getStreamIdentifier().getStreamName_asU8()).toString();

const identifier = (name) => new shared.StreamIdentifier().setStreamName(new Uint8Array(Buffer.from(name)));

/** A gRPC status, with the trailers by which the client tells errors apart. */
export function failure(code, details, trailers = {}) {
  const metadata = new grpc.Metadata();
  for (const [name, value] of Object.entries(trailers)) metadata.set(name, String(value));
  return { code: grpc.status[code], details, metadata };
}

export function parseAppend([header, ...entries]) {
  const options = header.getOptions();
  const unnumbered = options.hasNoStream() ? -1 : 'any';
  const events = entries.map((entry) => {
    const message = entry.getProposedMessage();
    const metadata = message.getMetadataMap();
    return {
      id: message.getId().getString().toLowerCase(),
      type: metadata.get('type'),
      contentType: metadata.get('content-type'),
      data: message.getData_asU8(),
    };
  });
  return {
    stream: streamNameOf(options),
    expected: options.hasRevision() ? Number(options.getRevision()) : unnumbered,
    events,
  };
}

export function appended({ revision, position }) {
  const at = new AppendResp.Position().setCommitPosition(`${position}`).setPreparePosition(`${position}`);
  return new AppendResp().setSuccess(
    new AppendResp.Success().setCurrentRevision(`${revision}`).setPosition(at),
  );
}

export function conflict(expected, current) {
  const wrong = new AppendResp.WrongExpectedVersion();
  if (current < 0) wrong.setCurrentNoStream(new shared.Empty());
  else wrong.setCurrentRevision(`${current}`);
  if (expected < 0) wrong.setExpectedNoStream(new shared.Empty());
  else wrong.setExpectedRevision(`${expected}`);
  return new AppendResp().setWrongExpectedVersion(wrong);
}

export function event({ id, type, contentType, data, stream, revision, position, createdAt }) {
  const recorded = new ReadResp.ReadEvent.RecordedEvent()
    .setId(new shared.UUID().setString(id))
    .setStreamIdentifier(identifier(stream))
    .setStreamRevision(`${revision}`)
    .setCommitPosition(`${position}`)
    .setPreparePosition(`${position}`)
    .setData(data);
  const metadata = recorded.getMetadataMap();
  metadata.set('type', type);
  metadata.set('content-type', contentType);
  metadata.set('created', `${BigInt(createdAt) * TICKS_PER_MS}`);
  return new ReadResp().setEvent(
    new ReadResp.ReadEvent().setEvent(recorded).setCommitPosition(`${position}`),
  );
}

export const streamNotFound = (name) =>
  new ReadResp().setStreamNotFound(new ReadResp.StreamNotFound().setStreamIdentifier(identifier(name)));

export const confirmation = (id) =>
  new ReadResp().setConfirmation(new ReadResp.SubscriptionConfirmation().setSubscriptionId(id));

export const caughtUp = () => new ReadResp().setCaughtUp(new ReadResp.CaughtUp());

/** A cluster whose one member leads it. */
export function clusterOf(address, port) {
  const member = new gossip.MemberInfo()
    .setIsAlive(true)
    .setState(gossip.MemberInfo.VNodeState.LEADER)
    .setHttpEndPoint(new gossip.EndPoint().setAddress(address).setPort(port));
  return new gossip.ClusterInfo().setMembersList([member]);
}
