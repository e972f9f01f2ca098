<script lang="ts">
  import { call } from '../api';
  import Button from '../components/Button.svelte';
  import AlreadyUseDialog from '../devices/AlreadyUseDialog.svelte';
  import { attempt } from '../lib/toasts.svelte';
  import { chooseBackup } from '../settings/actions';
  import { app } from '../state/app.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import Splash from './Splash.svelte';

  let name = $state('');

  async function submit(event: SubmitEvent) {
    event.preventDefault();
    if (await attempt(call('SetName', { name: name.trim() }))) await attempt(app.refresh());
  }
</script>

<Splash title="Welcome to Coterie">
  <p class="muted">
    Write documents together, straight from one computer to another. There is no account to make.
  </p>
  <form class="stack" onsubmit={submit}>
    <label class="field">
      Your name
      <input class="input" dir="auto" bind:value={name} {@attach (input) => input.focus()} />
      <span class="muted small">
        The people you write with will see it. You can change it later.
      </span>
    </label>
    <Button type="submit" variant="primary" disabled={!name.trim()}>Continue</Button>
  </form>
  <Button onclick={() => dialogs.open(AlreadyUseDialog, {})}>I already use Coterie</Button>
  <p class="muted small">
    Have a backup file? <button class="link" onclick={chooseBackup}>Restore a backup</button>
  </p>
</Splash>
