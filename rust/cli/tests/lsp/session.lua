-- Drives `modscan lsp` through Neovim's own client, in the project of main.rs. It runs on Neovim 0.7 and later.

local PATIENCE = 120000

local function wait_for(what, is_met)
  assert(vim.wait(PATIENCE, is_met, 10), 'gave up waiting for ' .. what)
end

local function expect(buffer, wanted)
  local got
  local function is_met()
    got = {}
    for _, it in ipairs(vim.diagnostic.get(buffer)) do
      local code = it.code or (it.user_data and it.user_data.lsp.code) or '-'
      table.insert(got, ('%d:%d %s'):format(it.lnum + 1, it.col + 1, code))
    end
    return vim.deep_equal(got, wanted)
  end
  local has_come = vim.wait(PATIENCE, is_met, 10)
  assert(has_come, 'wanted ' .. vim.inspect(wanted) .. ', got ' .. vim.inspect(got))
end

local function type_keys(keys)
  vim.api.nvim_feedkeys(vim.api.nvim_replace_termcodes(keys, true, false, true), 'ntx', false)
end

local function session()
  local id = vim.lsp.start_client({ name = 'modscan', cmd = { vim.env.MODSCAN, 'lsp' }, root_dir = vim.fn.getcwd() })
  vim.api.nvim_create_autocmd('BufReadPost', {
    callback = function(event) vim.lsp.buf_attach_client(event.buf, id) end,
  })
  wait_for('the server', function() return vim.lsp.get_client_by_id(id).initialized end)
  vim.cmd('edit src/b/b.cpp')
  local source = vim.api.nvim_get_current_buf()

  local function fix(title)
    local is_chosen = false
    vim.ui.select = function(items, options, choose)
      assert(#items == 1 and options.format_item(items[1]):find(title, 1, true), vim.inspect(items))
      choose(items[1])
      is_chosen = true
    end
    vim.lsp.buf.code_action()
    wait_for(title, function() return is_chosen end)
  end

  -- Neovim counts columns in bytes, and the protocol in UTF-16.
  type_keys('GAint g() { /* 𝄞 */ return hidden(); }<Esc>')
  expect(source, { '4:29 private' })

  type_keys('0fh')
  vim.lsp.buf.hover()
  wait_for('the hover', function() return #vim.api.nvim_list_wins() == 2 end)
  local float = vim.api.nvim_list_wins()[2]
  local hover = table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(float), 0, -1, false), '\n')
  assert(hover:find('Level: private') and hover:find('slack: a%-team'), hover)
  vim.api.nvim_win_close(float, true)

  fix('Mark `::hidden` public in src/a/a.h')
  expect(source, {})

  type_keys('f;i + helper()<Esc>')
  expect(source, { '4:40 undeclared-dependency' })
  fix('Add `util` to the depends_on of `b`')
  expect(source, {})

  vim.cmd('edit modules.yaml')
  vim.cmd([[%s/a, util/util, zzz/]])
  expect(0, { '3:3 -' })
  vim.cmd([[%s/, zzz//]])
  expect(0, {})
  expect(source, { '3:18 undeclared-dependency', '4:29 undeclared-dependency' })
  vim.cmd([[%s/\[util\]/[a, util]/]])
  expect(source, {})

  vim.cmd('buffer ' .. source)
  vim.lsp.buf_request_sync(source, 'modscan/settle', vim.empty_dict(), PATIENCE)
  local function children(parent)
    return vim.tbl_map(tonumber, vim.fn.systemlist({ 'pgrep', '-P', tostring(parent) }))
  end
  local workers = children(children(vim.fn.getpid())[1])
  assert(#workers > 0, 'there is no worker')
  for _, worker in ipairs(workers) do
    vim.loop.kill(worker, 'sigkill')
  end
  type_keys('Goint h(Key key) { return key.raw(); }<Esc>')
  expect(source, { '5:29 private' })

  type_keys('dd')
  expect(source, {})
  vim.cmd('wall')
end

local has_passed, error = xpcall(session, debug.traceback)
io.stdout:write(has_passed and 'all steps passed\n' or error .. '\n')
vim.cmd(has_passed and 'qall!' or 'cquit')
