import { render } from 'preact';
import { App } from './shell/app.js';
import { reloadOnChange } from './shell/reload-on-change.js';
import { root } from './mount.js';
import './styles/index.css';

render(<App />, root);
if (import.meta.env.MODE === 'development') reloadOnChange();
