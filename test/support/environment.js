import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

const BUILT_INS =
  `Array ArrayBuffer BigInt Boolean Buffer Float64Array Int32Array JSON Map Math Number Object Set String
  Symbol Uint8Array WeakMap`.split(/\s+/);

/** In Jest's sandbox each read of a global is a slow call out of the engine. A constant of the same name is not. */
export default class extends TestEnvironment {
  async setup() {
    await super.setup();
    runInContext(`const { ${BUILT_INS.join()} } = globalThis;`, this.getVmContext());
  }
}
