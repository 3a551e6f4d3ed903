// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

// Stand-ins for widely used tokens, each with the behaviour by which its source departs from plain ERC-20. Anyone may
// mint them and change their settings. This file imports nothing, so that TypeScript tests can compile it alone.

/// @notice All of a token but `transfer`, `transferFrom` and `approve`, whose signatures differ between tokens.
abstract contract TokenBase {
    string public name;
    string public symbol;
    uint8 public decimals;
    uint256 public totalSupply;
    mapping(address account => mapping(address spender => uint256)) public allowance;
    mapping(address account => uint256) internal _balances;

    event Transfer(address indexed from, address indexed to, uint256 value);
    event Approval(address indexed owner, address indexed spender, uint256 value);

    constructor(string memory name_, string memory symbol_, uint8 decimals_) {
        (name, symbol, decimals) = (name_, symbol_, decimals_);
    }

    function mint(address to, uint256 amount) public {
        totalSupply += amount;
        _balances[to] += amount;
        emit Transfer(address(0), to, amount);
    }

    /// @notice Lowers a balance without a transfer, as a seizure or a negative rebase does.
    function burn(address from, uint256 amount) external {
        totalSupply -= amount;
        _balances[from] -= amount;
        emit Transfer(from, address(0), amount);
    }

    function balanceOf(address account) external view returns (uint256) {
        return _balances[account];
    }

    function _move(address from, address to, uint256 amount) internal virtual {
        require(_balances[from] >= amount, "ERC20: transfer amount exceeds balance");
        _balances[from] -= amount;
        _balances[to] += amount;
        emit Transfer(from, to, amount);
    }

    function _approve(address owner, address spender, uint256 amount) internal {
        allowance[owner][spender] = amount;
        emit Approval(owner, spender, amount);
    }

    function _spendAllowance(address owner, uint256 amount) internal {
        uint256 allowed = allowance[owner][msg.sender];
        require(allowed >= amount, "ERC20: transfer amount exceeds allowance");
        if (allowed != type(uint256).max) allowance[owner][msg.sender] = allowed - amount;
    }
}

/// @notice A token that follows ERC-20, with any name and decimals.
contract PlainToken is TokenBase {
    constructor(string memory name_, string memory symbol_, uint8 decimals_) TokenBase(name_, symbol_, decimals_) {}

    function transfer(address to, uint256 amount) public virtual returns (bool) {
        _move(msg.sender, to, amount);
        return true;
    }

    function transferFrom(address from, address to, uint256 amount) public virtual returns (bool) {
        _spendAllowance(from, amount);
        _move(from, to, amount);
        return true;
    }

    function approve(address spender, uint256 amount) external returns (bool) {
        _approve(msg.sender, spender, amount);
        return true;
    }
}

/// @notice Tether on Ethereum. It returns nothing, reverts without a reason, changes an allowance only from or to zero,
/// and has a fee that is switched off. Its blocklist stops senders only.
contract Usdt is TokenBase("Tether USD", "USDT", 6) {
    mapping(address account => bool) public isBlackListed;
    uint256 public basisPointsRate;
    uint256 public maximumFee;

    function addBlackList(address account) external {
        isBlackListed[account] = true;
    }

    function setParams(uint256 basisPoints, uint256 maxFeeInTokens) external {
        (basisPointsRate, maximumFee) = (basisPoints, maxFeeInTokens * 1e6);
    }

    function transfer(address to, uint256 amount) external {
        _move(msg.sender, to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) external {
        require(allowance[from][msg.sender] >= amount);
        _spendAllowance(from, amount);
        _move(from, to, amount);
    }

    function approve(address spender, uint256 amount) external {
        require(amount == 0 || allowance[msg.sender][spender] == 0);
        _approve(msg.sender, spender, amount);
    }

    function _move(address from, address to, uint256 amount) internal override {
        require(!isBlackListed[from] && _balances[from] >= amount);
        uint256 fee = amount * basisPointsRate / 10_000;
        if (fee > maximumFee) fee = maximumFee;
        if (fee != 0) super._move(from, address(this), fee);
        super._move(from, to, amount - fee);
    }
}

/// @notice The EIP-712 domain and the nonces that both kinds of permit use.
abstract contract SigningToken is PlainToken {
    mapping(address owner => uint256) public nonces;

    function version() public pure virtual returns (string memory);

    // forge-lint: disable-next-line(mixed-case-function)
    function DOMAIN_SEPARATOR() public view returns (bytes32) {
        return keccak256(
            abi.encode(
                keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"),
                keccak256(bytes(name)),
                keccak256(bytes(version())),
                block.chainid,
                address(this)
            )
        );
    }

    function _isSignedBy(address owner, bytes memory message, uint8 v, bytes32 r, bytes32 s)
        internal
        view
        returns (bool)
    {
        // forge-lint: disable-next-line(asm-keccak256)
        bytes32 digest = keccak256(abi.encodePacked("\x19\x01", DOMAIN_SEPARATOR(), keccak256(message)));
        return owner != address(0) && ecrecover(digest, v, r, s) == owner;
    }
}

/// @notice Circle's FiatToken. It has ERC-2612 permits and a pause. Its blocklist stops sender, recipient and spender.
contract Usdc is SigningToken {
    bytes32 public constant PERMIT_TYPEHASH =
        keccak256("Permit(address owner,address spender,uint256 value,uint256 nonce,uint256 deadline)");

    mapping(address account => bool) public isBlacklisted;
    bool public paused;

    constructor() PlainToken("USD Coin", "USDC", 6) {}

    function blacklist(address account) external {
        isBlacklisted[account] = true;
    }

    function pause() external {
        paused = true;
    }

    function unpause() external {
        paused = false;
    }

    function permit(address owner, address spender, uint256 value, uint256 deadline, uint8 v, bytes32 r, bytes32 s)
        external
    {
        require(deadline >= block.timestamp, "FiatTokenV2: permit is expired");
        bytes memory message = abi.encode(PERMIT_TYPEHASH, owner, spender, value, nonces[owner]++, deadline);
        require(_isSignedBy(owner, message, v, r, s), "EIP2612: invalid signature");
        _approve(owner, spender, value);
    }

    function version() public pure override returns (string memory) {
        return "2";
    }

    function _move(address from, address to, uint256 amount) internal override {
        require(!paused, "Pausable: paused");
        require(
            !isBlacklisted[from] && !isBlacklisted[to] && !isBlacklisted[msg.sender],
            "Blacklistable: account is blacklisted"
        );
        super._move(from, to, amount);
    }
}

/// @notice Dai on Ethereum. Its permit is older than ERC-2612, has other arguments, and allows all or nothing.
contract Dai is SigningToken {
    bytes32 public constant PERMIT_TYPEHASH =
        keccak256("Permit(address holder,address spender,uint256 nonce,uint256 expiry,bool allowed)");

    constructor() PlainToken("Dai Stablecoin", "DAI", 18) {}

    function permit(
        address holder,
        address spender,
        uint256 nonce,
        uint256 expiry,
        bool allowed,
        uint8 v,
        bytes32 r,
        bytes32 s
    ) external {
        bytes memory message = abi.encode(PERMIT_TYPEHASH, holder, spender, nonce, expiry, allowed);
        require(_isSignedBy(holder, message, v, r, s), "Dai/invalid-permit");
        require(expiry == 0 || block.timestamp <= expiry, "Dai/permit-expired");
        require(nonce == nonces[holder]++, "Dai/invalid-nonce");
        _approve(holder, spender, allowed ? type(uint256).max : 0);
    }

    function version() public pure override returns (string memory) {
        return "1";
    }
}

/// @notice Paxos Gold with its fee on, which comes out of what the recipient gets.
contract Paxg is PlainToken("Paxos Gold", "PAXG", 18) {
    /// @notice In millionths.
    uint256 public feeRate = 200;

    function setFeeRate(uint256 rate) external {
        feeRate = rate;
    }

    function _move(address from, address to, uint256 amount) internal override {
        uint256 fee = amount * feeRate / 1e6;
        super._move(from, to, amount - fee);
        super._move(from, address(this), fee);
    }
}

/// @notice WETH9. Its fallback is a deposit, so a call of `permit` succeeds and grants nothing.
contract Weth is PlainToken("Wrapped Ether", "WETH", 18) {
    receive() external payable {
        mint(msg.sender, msg.value);
    }

    fallback() external payable {
        mint(msg.sender, msg.value);
    }
}

/// @notice ZRX, which returns false where others revert. The pause is added, so that a covered transfer can fail too.
contract FalseToken is PlainToken("0x Protocol Token", "ZRX", 18) {
    bool public paused;

    function pause() external {
        paused = true;
    }

    function transfer(address to, uint256 amount) public override returns (bool) {
        return !paused && _balances[msg.sender] >= amount && super.transfer(to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) public override returns (bool) {
        if (paused || _balances[from] < amount || allowance[from][msg.sender] < amount) return false;
        return super.transferFrom(from, to, amount);
    }
}

interface ITokenHooks {
    function tokensToSend(address, address from, address to, uint256 amount, bytes calldata, bytes calldata) external;
    function tokensReceived(address, address from, address to, uint256 amount, bytes calldata, bytes calldata) external;
}

/// @notice ERC-777 through its ERC-20 functions: it calls the sender's hook before balances move, and the recipient's
/// after. `setHooks` stands in for the ERC-1820 registry.
contract Erc777 is PlainToken("Callback Token", "CALL", 18) {
    mapping(address account => ITokenHooks) public hooksOf;

    function setHooks(address account, ITokenHooks hooks) external {
        hooksOf[account] = hooks;
    }

    function _move(address from, address to, uint256 amount) internal override {
        if (address(hooksOf[from]) != address(0)) hooksOf[from].tokensToSend(msg.sender, from, to, amount, "", "");
        super._move(from, to, amount);
        if (address(hooksOf[to]) != address(0)) hooksOf[to].tokensReceived(msg.sender, from, to, amount, "", "");
    }
}

/// @notice A token whose balances also move through a second address, as TrueUSD's once did.
contract TwoAddressToken is PlainToken("TrueUSD", "TUSD", 18) {
    SecondAddress public immutable SECOND = new SecondAddress();

    function delegateTransfer(address from, address to, uint256 amount) external {
        require(msg.sender == address(SECOND));
        _move(from, to, amount);
    }
}

contract SecondAddress {
    TwoAddressToken private immutable TOKEN = TwoAddressToken(msg.sender);

    function transfer(address to, uint256 amount) external returns (bool) {
        TOKEN.delegateTransfer(msg.sender, to, amount);
        return true;
    }

    function balanceOf(address account) external view returns (uint256) {
        return TOKEN.balanceOf(account);
    }

    function decimals() external view returns (uint8) {
        return TOKEN.decimals();
    }
}
