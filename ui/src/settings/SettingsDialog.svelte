<script lang="ts">
  import { call } from '../api';
  import Button from '../components/Button.svelte';
  import CopyField from '../components/CopyField.svelte';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import Setting from '../components/Setting.svelte';
  import Tabs from '../components/Tabs.svelte';
  import { Live } from '../lib/live.svelte';
  import { bareName, count } from '../lib/text';
  import { toast, withProgress } from '../lib/toasts.svelte';
  import { app } from '../state/app.svelte';
  import { appearance, setAppearance } from '../state/appearance.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import { changeMyName, chooseBackup } from './actions';
  import BackupDialog from './BackupDialog.svelte';
  import NetworkSettings from './NetworkSettings.svelte';

  const { onclose }: { onclose: () => void } = $props();
  const TABS = ['General', 'Network', 'Backup'].map((name) => ({ id: name, name }));
  let tab = $state('General');
  const network = new Live(() => call('GetSettings', {}));

  async function check() {
    const report = await withProgress('Checking…', call('Check', {})).catch((error) =>
      app.report(error),
    );
    if (report)
      toast(`All is well: ${count(report.events, 'change')} in ${count(report.groups, 'group')}.`);
  }
</script>

<Dialog title="Settings" width={580} {onclose}>
  <Tabs label="Sections" tabs={TABS} current={tab} onchange={(id) => (tab = id)} />
  <div class="section">
    {#if tab === 'General' && app.identity}
      {@const { name, key, fingerprint } = app.identity}
      <Setting name="Your name" about={bareName({ name: name ?? '' })}>
        <Button onclick={changeMyName}>Change…</Button>
      </Setting>
      <Setting name="Theme" about="Light, dark, or the same as your computer.">
        <select
          class="input"
          aria-label="Theme"
          bind:value={() => appearance.theme, (theme) => setAppearance({ theme })}
        >
          <option value="system">Automatic</option>
          <option value="light">Light</option>
          <option value="dark">Dark</option>
        </select>
      </Setting>
      <Setting
        name="Your fingerprint"
        about="Read it out to someone who wants to be sure that it is you. Each of your devices has its own."
      >
        <span class="mono">{fingerprint}</span>
      </Setting>
      <Setting
        name="Your device key"
        about="For a group that lists its members at the start. It is no secret."
      >
        <div class="key"><CopyField label="Your device key" value={key} /></div>
      </Setting>
    {:else if tab === 'Network'}
      {#if network.value}
        <NetworkSettings bind:saved={network.value} />
      {:else}
        <Pending error={network.error} />
      {/if}
    {:else}
      <Setting
        name="Back up this device"
        about="One file, locked with a passphrase, holds your groups and the key that makes you you. Unlike your recovery kit, it also brings back documents that nobody else has."
      >
        <Button onclick={() => dialogs.open(BackupDialog, {})}>Back up…</Button>
      </Setting>
      <Setting
        name="Restore a backup"
        about="Makes this computer the device in the backup. It works where there are no groups yet."
      >
        <Button onclick={chooseBackup}>Restore…</Button>
      </Setting>
      <Setting
        name="Check my data"
        about="Makes sure that nothing stored on this device is damaged or forged."
      >
        <Button onclick={check}>Check now</Button>
      </Setting>
    {/if}
  </div>
</Dialog>

<style>
  .section {
    min-height: 380px;
  }

  select {
    width: 140px;
  }

  .key {
    width: 250px;
  }
</style>
