import { mount } from 'svelte';
import App from './App.svelte';
import { loadPreferences } from './lib/preferences';
import { app } from './state/app.svelte';
import { startAppearance } from './state/appearance.svelte';
import './styles/tokens.css';
import './styles/base.css';

void loadPreferences().then(() => {
  startAppearance();
  mount(App, { target: document.body });
  return app.launch();
});
