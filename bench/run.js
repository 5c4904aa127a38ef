import { register } from 'node:module';
import 'tsx';

register('./use-dist.js', import.meta.url);
await import('./main.ts');
