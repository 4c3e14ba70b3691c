// `%(upstream)` and `%(push)`: the other side of a branch.
import type { Bytes } from '../../base/bytes';
import { localRefsOf } from '../../refs/name-lookup';
import { BRANCHES } from '../../refs/ref-name';
import type { RefStore } from '../../refs/ref-store';
import { pushDestinationOf, type Tracking, upstreamOf } from '../../repository/remotes';
import { comparePair } from '../../revisions/history/ahead-behind';
import type { Divergence } from '../../revisions/history/divergence';
import { peelToCommit } from '../../revisions/peel';
import type { ShownRef } from '../shown-ref';
import { type AtomFactory, type AtomRequest, refAtom } from './atom';
import { parseNameStyle } from './names';

type View = (tracking: Tracking, ref: ShownRef) => Bytes | undefined;

const VIEW_OPTIONS = ['track', 'trackshort', 'nobracket', 'remotename', 'remoteref'];

/** Undefined if either side is gone. */
function distanceTo(store: RefStore, ref: ShownRef, trackingRef: Bytes): Divergence | undefined {
  const other = store.resolveOid(trackingRef);
  const base = other && peelToCommit(store.objects, other);
  const tip = base && peelToCommit(store.objects, ref.oid);
  return base && tip && comparePair(store.objects, tip, base);
}

function inWords(distance: Divergence | undefined): Bytes {
  if (distance === undefined) return 'gone';
  const { ahead, behind } = distance;
  return [ahead > 0 && `ahead ${ahead}`, behind > 0 && `behind ${behind}`].filter(Boolean).join(', ');
}

function inSigns(distance: Divergence | undefined): Bytes {
  if (distance === undefined) return '';
  return (distance.behind > 0 ? '<' : '') + (distance.ahead > 0 ? '>' : '') || '=';
}

function parseView({ label, argument }: AtomRequest, store: RefStore): View {
  const options = argument?.split(',') ?? [];
  const isNameStyle = options.some((option) => !VIEW_OPTIONS.includes(option));
  const style = parseNameStyle(label, isNameStyle ? argument : undefined, store);
  const bracket = (text: Bytes): Bytes => (text === '' || options.includes('nobracket') ? text : `[${text}]`);
  switch (options.findLast((option) => option !== 'nobracket')) {
    case 'remotename':
      return ({ remoteName }) => remoteName;
    case 'remoteref':
      return ({ remoteRef }) => remoteRef;
    case 'track':
      return ({ trackingRef }, ref) => trackingRef && bracket(inWords(distanceTo(store, ref, trackingRef)));
    case 'trackshort':
      return ({ trackingRef }, ref) => trackingRef && inSigns(distanceTo(store, ref, trackingRef));
    default:
      return ({ trackingRef }) => trackingRef && style(trackingRef);
  }
}

function trackingAtom(otherSideOf: typeof upstreamOf): AtomFactory {
  return (request, { store }) => {
    const view = parseView(request, store);
    const localRefs = localRefsOf(store);
    return refAtom((ref) => {
      if (!ref.name.startsWith(BRANCHES)) return '';
      return view(otherSideOf(store.repository.config, ref.name.slice(BRANCHES.length), localRefs), ref) ?? '';
    });
  };
}

export const upstream = trackingAtom(upstreamOf);
export const push = trackingAtom(pushDestinationOf);
