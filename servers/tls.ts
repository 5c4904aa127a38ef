import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { LOOPBACK, runProgram } from './processes.js';

export interface Certificates {
  /** The private CA, as PEM. */
  readonly caFile: string;
  /** Gremlin Server's `ssl` settings. */
  readonly ssl: Readonly<Record<string, unknown>>;
}

/** Makes a CA in `folder`, and a certificate for loopback that it has signed. */
export async function makeCertificates(folder: string): Promise<Certificates> {
  const [keyStore, keyStorePassword] = ['keys.p12', randomUUID()];
  const keytool = (...args: string[]): Promise<void> =>
    runProgram('keytool', [...args, '-keystore', keyStore, '-storepass', keyStorePassword], 'install a JDK', {
      cwd: folder,
    });
  const newKey = ['-genkeypair', '-keyalg', 'EC', '-validity', '30'];
  await keytool(...newKey, '-alias', 'ca', '-dname', 'CN=gview test CA', '-ext', 'bc:c');
  const names = `san=ip:${LOOPBACK},dns:localhost`;
  await keytool(...newKey, '-alias', 'server', '-dname', 'CN=localhost', '-ext', names, '-signer', 'ca');
  await keytool('-exportcert', '-alias', 'ca', '-rfc', '-file', 'ca.pem');
  await keytool('-delete', '-alias', 'ca');
  return {
    caFile: join(folder, 'ca.pem'),
    ssl: { enabled: true, keyStore, keyStorePassword, keyStoreType: 'PKCS12' },
  };
}
