import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { LocalKafka } from '../../../dist/examples/kafka/local-kafka.js';
import { execute, freePort, SMALL_JVM } from '../../../dist/examples/support/servers.js';
import { tempFolder } from '../../support/folders.js';

const MODULES = 'org.apache.kafka.common.security';

/** One broker, with a second port for SASL over TLS. Gives what the tests need to reach it. */
export async function startBroker() {
  const password = `secret-${randomUUID()}`;
  const store = join(tempFolder(), 'broker.p12').replaceAll('\\', '/');
  const keytool = (...args) =>
    execute('keytool', [
      ...SMALL_JVM.map((flag) => `-J${flag}`),
      ...args,
      '-alias',
      'broker',
      '-keystore',
      store,
      '-storepass',
      password,
    ]);
  await keytool('-genkeypair', '-keyalg', 'EC', '-dname', 'CN=broker', '-ext', 'san=ip:127.0.0.1');
  const port = await freePort();
  const login = (mechanism) => `listener.name.sasl_ssl.${mechanism}.sasl.jaas.config`;
  const starting = LocalKafka.start({
    listeners: { SASL_SSL: port },
    formatArguments: [256, 512].flatMap((bits) => ['--add-scram', `SCRAM-SHA-${bits}=[name=ada,password=${password}]`]),
    properties: {
      'ssl.keystore.type': 'PKCS12',
      'ssl.keystore.location': store,
      'ssl.keystore.password': password,
      'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER',
      [login('plain')]: `${MODULES}.plain.PlainLoginModule required user_ada="${password}";`,
      [login('scram-sha-256')]: `${MODULES}.scram.ScramLoginModule required;`,
      [login('scram-sha-512')]: `${MODULES}.scram.ScramLoginModule required;`,
      [login('oauthbearer')]:
        `${MODULES}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";`,
      'transaction.abort.timed.out.transaction.cleanup.interval.ms': 300,
    },
  });
  const [kafka, ca] = await Promise.all([starting, keytool('-exportcert', '-rfc')]);
  return { kafka, access: { brokers: kafka.brokers, secureBrokers: [`127.0.0.1:${port}`], ca, password } };
}
