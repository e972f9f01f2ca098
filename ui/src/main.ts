import { mount } from 'svelte';
import App from './App.svelte';
import { app } from './state/app.svelte';
import { startAppearance } from './state/appearance.svelte';
import './styles/tokens.css';
import './styles/base.css';

startAppearance();
mount(App, { target: document.body });
void app.launch();
