// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CampaignFactory} from "../src/campaigns/CampaignFactory.sol";
import {COIN, ICampaign} from "../src/interfaces/ICampaign.sol";
import {ConsumerScript} from "./ConsumerScript.sol";
import {Times} from "./Times.sol";
import {Accounts} from "./checks/Accounts.sol";
import {AmountChecks} from "./checks/AmountChecks.sol";
import {Reads} from "./checks/Reads.sol";
import {Units} from "./checks/Units.sol";
import {VmSafe} from "forge-std/Vm.sol";

/// @notice Reads a campaign's settings from the environment. It refuses what the factory would, and names the variable.
abstract contract CampaignInputs is ConsumerScript {
    /// @dev The factory's limits.
    uint256 private constant MAX_ASSETS = 8;
    uint256 private constant MAX_USD = 1e12 * 1e18;
    uint256 private constant MAX_DURATION = 3650 days;

    /// @dev A smaller number is a duration without its unit, or a date without its dashes.
    uint256 private constant EARLIEST_UNIX_TIME = 1e9;

    /// @dev Creation code that returns the block's time.
    string private constant READ_TIME = "0x4260005260206000f3";

    /// @dev A chain that mines only for transactions can have an old head, and its pending block then tells the time.
    function _usePendingTime() internal {
        try vm.rpc("eth_call", string.concat('[{"data":"', READ_TIME, '"},"pending"]')) returns (bytes memory reply) {
            uint256 time = reply.length == 32 ? abi.decode(reply, (uint256)) : 0;
            if (time > block.timestamp + 1 minutes) vm.warp(time);
        } catch {}
    }

    function _terms() internal returns (ICampaign.Terms memory terms) {
        (terms.goalUsd, terms.minimumUsd) = (_usd("GOAL_USD"), _usd("MINIMUM_USD"));
        require(terms.goalUsd != 0, "Set GOAL_USD to the goal in dollars, such as 3000.");
        terms.deadline = _deadline();
        terms.beneficiary = _address("BENEFICIARY", _signer());
        require(terms.beneficiary != address(0), "BENEFICIARY is the zero address. Unset it to name the signer.");
        require(
            terms.beneficiary != DEFAULT_SENDER || vm.isContext(VmSafe.ForgeContext.ScriptDryRun),
            "The beneficiary would be forge's default sender, whose key nobody has. Pass --account, or --sender with your signer."
        );
    }

    /// @dev The coin comes first. Its feed is zero on a testnet without feeds, which gets a mock.
    function _assets(Network memory network) internal returns (CampaignFactory.AssetConfig[] memory assets) {
        uint256 coins = _flag("NO_COIN") ? 0 : 1;
        assets = new CampaignFactory.AssetConfig[](coins + _tokenCount());
        require(assets.length != 0, "NO_COIN=true needs a token. Set TOKEN_1, TOKEN_1_FEED and TOKEN_1_MAX_AGE.");
        require(assets.length <= MAX_ASSETS, "A campaign takes at most 8 assets, of which the coin is one.");

        if (coins == 1) {
            require(
                !network.noNativeCoin && network.valueDecimals == 18,
                string.concat(network.title, " has no coin with 18 decimals. Set NO_COIN=true, and list tokens.")
            );
            assets[0].config = _feedConfig(network);
        }
        for (uint256 i = coins; i < assets.length; ++i) {
            string memory name = _tokenVariable(i + 1 - coins);
            assets[i] = _token(name, network);
            for (uint256 j; j < i; ++j) {
                require(assets[j].token != assets[i].token, string.concat(name, " repeats an earlier token."));
            }
        }
        for (uint256 i; i < assets.length; ++i) {
            _requireNotRetired(address(assets[i].config.feed));
        }
    }

    /// @return A warning of a variable that is easily taken for one of this script's, or "".
    function _unusedVariables() internal view returns (string memory) {
        if (_isSet("OWNER") && !_isSet("BENEFICIARY")) return "OWNER has no effect on a campaign. Set BENEFICIARY.";
        if (_tokenCount() != 0 || !(_isSet("TOKEN") || _isSet("TOKENS"))) return "";
        return "TOKEN and TOKENS have no effect on a campaign. Set TOKEN_1, TOKEN_1_FEED and TOKEN_1_MAX_AGE.";
    }

    function _isDeadlineRelative() internal view returns (bool) {
        return Times.parseDuration(bytes(_text("DEADLINE"))) != 0;
    }

    /// @dev The variable that holds an asset's token, such as "TOKEN_1".
    function _tokenVariable(CampaignFactory.AssetConfig[] memory assets, uint256 index)
        internal
        pure
        returns (string memory)
    {
        return _tokenVariable(assets[0].token == COIN ? index : index + 1);
    }

    /// @dev What the variables of an asset's feed start with.
    function _prefixOf(CampaignFactory.AssetConfig[] memory assets, uint256 index)
        internal
        pure
        returns (string memory)
    {
        return assets[index].token == COIN ? "" : string.concat(_tokenVariable(assets, index), "_");
    }

    function _usd(string memory name) private view returns (uint256 value) {
        value = _amount(name, 0);
        if (value > MAX_USD) revert(AmountChecks.usd(name, value));
    }

    function _deadline() private view returns (uint256 deadline) {
        bytes memory text = bytes(_text("DEADLINE"));
        if (_isDeadlineRelative()) deadline = block.timestamp + Times.parseDuration(text);
        else if (Times.parseWhole(text) >= EARLIEST_UNIX_TIME) deadline = Times.parseWhole(text);
        else deadline = Times.parseDate(text);

        require(
            deadline != 0,
            "Set DEADLINE to a duration such as 7d or 1d12h, a date such as 2030-01-31 or 2030-01-31T18:00Z, or a Unix time."
        );
        string memory clock = string.concat(" The chain's time is ", Times.format(block.timestamp), ".");
        require(deadline > block.timestamp, string.concat("DEADLINE has passed.", clock));
        uint256 latest = block.timestamp + MAX_DURATION;
        if (deadline <= latest) return deadline;

        bool isMilliseconds = deadline / 1000 > block.timestamp && deadline / 1000 <= latest;
        string memory hint = string.concat(" If it is in milliseconds, write ", Units.whole(deadline / 1000), ".");
        revert(string.concat("DEADLINE is more than 3650 days away.", isMilliseconds ? hint : clock));
    }

    /// @dev It looks past the last token, since a token that was left out cannot be added later.
    function _tokenCount() private view returns (uint256 count) {
        for (uint256 number; number <= MAX_ASSETS + 1; ++number) {
            string memory name = _tokenVariable(number);
            if (!_isSet(name) && !_isSet(string.concat(name, "_FEED"))) continue;
            require(
                number == ++count,
                string.concat(
                    "Tokens are numbered from 1, without gaps. Rename ", name, " to ", _tokenVariable(count), "."
                )
            );
        }
    }

    function _token(string memory name, Network memory network) private returns (CampaignFactory.AssetConfig memory) {
        address token = _contract(name, address(0), network);
        require(token != address(0), string.concat("Set ", name, " to a token's address."));
        require(
            Accounts.isToken(token),
            string.concat(name, Accounts.isFeed(token) ? " is a price feed, and no token." : " is no ERC-20 token.")
        );
        (bool hasDecimals, uint256 decimals) = Reads.word(token, "decimals()");
        require(hasDecimals && decimals <= 18, string.concat(name, " must state its decimals, and have at most 18."));

        address feed = _contract(string.concat(name, "_FEED"), address(0), network);
        require(feed != address(0), string.concat("Set ", name, "_FEED to the proxy that prices the token in USD."));
        return CampaignFactory.AssetConfig(token, _withLimits(string.concat(name, "_"), feed, network));
    }

    function _tokenVariable(uint256 number) private pure returns (string memory) {
        return string.concat("TOKEN_", Units.whole(number));
    }
}
