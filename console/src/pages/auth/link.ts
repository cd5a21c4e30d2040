import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { useSearchParams } from 'react-router';

/** The token of a link that we mailed. */
export function useLinkToken(): string {
  return useSearchParams()[0].get('token') ?? '';
}

/** Spends something that works once, as soon as its page opens. */
export function useOnce<Result>(secret: string, spend: () => Promise<Result>): UseQueryResult<Result> {
  return useQuery({
    queryKey: ['once', secret],
    queryFn: spend,
    staleTime: 'static',
    retryOnMount: false,
    refetchOnWindowFocus: false,
    refetchOnReconnect: false,
  });
}
