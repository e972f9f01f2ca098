<script lang="ts">
  import Toasts from './components/Toasts.svelte';
</script>

<Toasts />
