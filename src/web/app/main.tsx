import { render } from 'preact';
import { App } from './shell/app.js';
import { root } from './state/mount.js';
import './styles/index.css';

render(<App />, root);
