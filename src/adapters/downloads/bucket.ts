import aws4 from 'aws4';
import { iso } from '../../base/clock.js';
import type { Bucket } from '../../ports/downloads.js';
import type { BucketSettings } from '../../settings/sections/downloads.js';

function baseUrlOf({ bucket, region, endpoint }: BucketSettings): string {
  if (endpoint) return `${endpoint}/${bucket}`;
  // AWS's wildcard certificate does not cover a bucket with dots in the host name.
  return bucket.includes('.')
    ? `https://s3.${region}.amazonaws.com/${bucket}`
    : `https://${bucket}.s3.${region}.amazonaws.com`;
}

/** Presigning is arithmetic: it makes no request, and so cannot tell whether the object exists. */
export function s3Bucket(settings: BucketSettings): Bucket {
  const { region, accessKeyId, secretAccessKey } = settings;
  return {
    presign(objectKey, now, ttlSeconds) {
      const url = new URL(`${baseUrlOf(settings)}/${objectKey.split('/').map(encodeURIComponent).join('/')}`);
      const date = iso(now).replace(/[:-]|\.\d+/g, '');
      const path = `${url.pathname}?X-Amz-Expires=${ttlSeconds}&X-Amz-Date=${date}`;
      const request = { service: 's3', region, host: url.host, path, signQuery: true };
      return `${url.origin}${aws4.sign(request, { accessKeyId, secretAccessKey }).path}`;
    },
  };
}
