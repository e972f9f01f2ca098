<script lang="ts">
  import Dialog from '../components/Dialog.svelte';

  const { onclose }: { onclose: () => void } = $props();
  const modifier = navigator.userAgent.includes('Mac') ? '⌘' : 'Ctrl';

  const SHORTCUTS = [
    ['New document', 'N'],
    ['Import files', 'O'],
    ['Search all documents', 'Shift F'],
    ['Find and replace', 'F'],
    ['Preview', 'E'],
    ['Undo', 'Z'],
    ['Redo', 'Shift Z'],
    ['Bold', 'B'],
    ['Italic', 'I'],
    ['Link', 'K'],
    ['Indent or outdent', '] or ['],
    ['Export the document', 'Shift S'],
    ['Documents', '1'],
    ['People', '2'],
    ['Activity', '3'],
    ['Invite people', 'Shift P'],
    ['New group', 'Shift N'],
    ['Join with a link', 'J'],
  ];
</script>

<Dialog title="Shortcuts and help" width={600} {onclose}>
  <dl>
    {#each SHORTCUTS as [action, keys] (action)}
      <div class="row">
        <dt class="grow">{action}</dt>
        <dd><kbd class="badge">{modifier} {keys}</kbd></dd>
      </div>
    {/each}
  </dl>
  <h3>Good to know</h3>
  <ul class="points">
    <li>Everything is saved on this device as you type, and works offline.</li>
    <li>Changes pass from member to member whenever two of them have Coterie open at once.</li>
    <li>
      Removing someone sets aside what they did that had not reached the person who removed them.
    </li>
    <li>A removal cannot take back what a person’s device already has.</li>
    <li>Admins of equal rank cannot remove each other, and nobody can remove the owner.</li>
  </ul>
</Dialog>

<style>
  dl {
    display: grid;
    grid-template-columns: 1fr 1fr;
    gap: 6px 32px;
  }

  kbd {
    font-family: inherit;
  }
</style>
