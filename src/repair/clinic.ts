import type { Bytes } from '../base/bytes';
import type { Scene } from '../verify/deep/scene';
import { Evidence } from './evidence';
import { doubtAboutObjects } from './object-health';
import { Rescue } from './rescue';

/** What the remedies for one scene share, so that each question about the repository is answered once. */
export class Clinic {
  readonly evidence: Evidence;
  readonly rescue: Rescue;
  private doubt: { readonly reason: Bytes | undefined } | undefined;

  constructor(readonly scene: Scene) {
    this.evidence = new Evidence(scene);
    this.rescue = new Rescue(scene);
  }

  get doubtAboutObjects(): Bytes | undefined {
    return (this.doubt ??= { reason: doubtAboutObjects(this.scene) }).reason;
  }
}
