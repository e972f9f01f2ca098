<script lang="ts">
  import type { DocSummary, GroupView } from '../api';

  const { group, doc }: { group: GroupView; doc: DocSummary } = $props();

  export function command(name: 'undo' | 'redo' | 'find' | 'preview') {
    return name;
  }
</script>

<h1>{doc.title}</h1>
<p>{group.denied.write}</p>
